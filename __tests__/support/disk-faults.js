// Counts the steps that change the disk, so that a test can strike at any one. As a preload (node --require) it sends
// the process the signal in STRIKE before a step, here the second rename: STRIKE="SIGKILL rename 2".
const fs = require('node:fs');

const STEPS = 'open writeFile fsync fchmod fchown ftruncate link rename unlink mkdir rmdir'.split(' ');

/** Calls `strike(step, name)` before each step, and once more halfway through each write. Returns how to stop. */
function watchDisk(strike) {
  const originals = Object.fromEntries(STEPS.map((name) => [`${name}Sync`, fs[`${name}Sync`]]));
  let step = 0;
  for (const name of STEPS) {
    fs[`${name}Sync`] = (...args) => {
      if (name === 'open' && (args[1] ?? 'r') === 'r') return originals.openSync(...args);
      strike(step++, name);
      if (name !== 'writeFile' || typeof args[0] !== 'number') return originals[`${name}Sync`](...args);
      const [descriptor, text, encoding] = args;
      originals.writeFileSync(descriptor, text.slice(0, text.length >> 1), encoding);
      strike(step++, 'halfway');
      return originals.writeFileSync(descriptor, text.slice(text.length >> 1), encoding);
    };
  }
  return () => Object.assign(fs, originals);
}

if (process.env.STRIKE) {
  const [signal, wanted, nth] = process.env.STRIKE.split(' ');
  let seen = 0;
  watchDisk((_step, name) => name === wanted && ++seen === Number(nth) && process.kill(process.pid, signal));
}

module.exports = { watchDisk };
