// Stands in for escalade, with which yargs lists each folder above the user's to guess a version from a package.json.
// We give it ours.
export default () => undefined;
