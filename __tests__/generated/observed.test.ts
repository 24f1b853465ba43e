/** OBSERVED_PROJECTS and OBSERVED_SEED make a longer run. */
import fc from 'fast-check';
import { testIf } from '../support/conditions';
import { hasNativeLua } from '../support/lua';
import { judgeObserved } from './observed';
import { type Trial, trials } from './trial';

const COUNT = Number(process.env['OBSERVED_PROJECTS'] ?? 12);
const FIRST = Number(process.env['OBSERVED_SEED'] ?? 1);

testIf(['5.1', '5.2', '5.3', '5.4', '5.5'].every(hasNativeLua))(
  'a project that is ported with --observe on its main prints the same on each target',
  () => {
    const verdicts = Array.from({ length: COUNT }, (_, index) => {
      const seed = FIRST + index;
      const [trial] = fc.sample(trials(seed % 2 ? 'port' : 'modules,port'), { seed, numRuns: 1 }) as [Trial];
      return { seed, fault: judgeObserved(trial) };
    }).filter(({ fault }) => fault !== 'unfit');
    expect(verdicts.filter(({ fault }) => fault)).toEqual([]);
    expect(verdicts.length).toBeGreaterThan(COUNT / 2);
  },
  COUNT * 20_000,
);
