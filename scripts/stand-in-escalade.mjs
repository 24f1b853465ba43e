// Stands in for escalade, with which yargs lists each folder above the user's to guess a version from a package.json.
// We give it ours. yargs catches this error; if nothing is found instead, it builds a far costlier one.
export default () => {
  throw new Error('no package.json is looked for');
};
