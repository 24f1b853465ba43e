import { run } from '../../src/engine/run';
import { selectSteps } from '../../src/engine/selection';
import { catalog } from '../../transforms';
import { projectOf } from '../support/migrate';

const tree = {
  'init.lua': 'module(..., package.seeall)\nrequire "geo.units"\nfunction mile() return geo.units.km end\n',
  'units.lua': 'module(..., package.seeall)\nkm = 1.6\n',
  'demo.lua': 'require "geo"\nprint(geo.mile())\n',
};

function resultIn(rootName: string) {
  const steps = selectSteps(catalog, { transforms: [], options: {}, targets: [] });
  const { changedFiles } = run({
    project: projectOf(tree, { rootName }),
    steps,
    isEditable: () => true,
    unsafe: false,
  });
  return Object.fromEntries(changedFiles.map(({ path, after }) => [path, after]));
}

test("module names may start with the name of the root's own folder", () => {
  expect(resultIn('geo')).toEqual({
    'init.lua':
      'local geo = {}\ngeo.units = require "geo.units"\nfunction geo.mile() return geo.units.km end\n\nreturn geo\n',
    'units.lua': 'local units = {}\nunits.km = 1.6\n\nreturn units\n',
    'demo.lua': 'local geo = require "geo"\nprint(geo.mile())\n',
  });
});

test('in a folder of another name, those are libraries from outside', () => {
  expect(resultIn('maps')['demo.lua']).toBeUndefined();
});
