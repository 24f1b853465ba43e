// Stands in for string-width, with which yargs lays out the help. That text is ASCII, and the real package builds
// Unicode tables as it loads, which takes longer than a small run.
export default (text) => text.replace(/\x1b\[[\d;]*m/g, '').length;
