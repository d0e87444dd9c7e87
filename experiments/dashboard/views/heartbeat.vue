<template><span></span></template>

<script>
module.exports = {
  mounted() {
    this.timer = setInterval(() => this.beat(), 250);
  },
  destroyed() {
    clearInterval(this.timer);
  },
};
</script>
