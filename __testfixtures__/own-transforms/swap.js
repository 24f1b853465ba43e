const { change, defineTransform, replace, textOf } = require('luashift');

/** Right for `+`, and deliberately wrong for `-`. Code that is swapped already has the larger operand first. */
module.exports = defineTransform({
  name: 'swap',
  summary: 'Swap the operands of arithmetic',
  *run({ project }) {
    for (const sum of project.files.flatMap((file) => file.nodes('Binary'))) {
      const { left, right } = sum;
      if (left.kind !== 'Number' || right.kind !== 'Number' || left.value >= right.value) continue;
      yield change(sum, `swap ${textOf(sum)}`, [replace(left, textOf(right)), replace(right, textOf(left))]);
    }
  },
});
