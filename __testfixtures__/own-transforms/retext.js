const { change, defineTransform, quoted, replace } = require('luashift');

/** One change for all strings that read `from`, in every file. */
module.exports = defineTransform({
  name: 'retext',
  summary: 'Replace a string everywhere',
  options: { from: { summary: 'The old text', default: 'old' }, to: { summary: 'The new text', default: 'new' } },
  *run({ project, options: { from, to }, canEdit }) {
    const strings = project.files.flatMap((file) => file.nodes('String')).filter((string) => string.value === from);
    const edits = strings.filter(canEdit).map((string) => replace(string, quoted(string.file, to)));
    if (edits.length > 0) yield change(edits[0], `write '${to}'`, edits);
  },
});
