import fs from 'node:fs';
import { unpackFallback } from '../../main/launcher/fallback';
import { checkSystem, program } from '../../main/launcher/system';
import { scratch } from '../support/scratch';

const fresh = scratch();

test('a runtime whose hash is not the pinned one is not unpacked', () => {
  const tarball = fresh('runtime.tgz');
  fs.writeFileSync(tarball, 'something else');
  expect(() => unpackFallback(tarball)).toThrow(/not the pinned/);
});

test('missing system packages fail with the line to run', () => {
  const needs = [program('sh', 'dash'), program('no-such-program', 'some-package')];
  expect(() => checkSystem(needs)).toThrow(/apt-get install --no-install-recommends some-package$/);
  expect(() => checkSystem(needs.slice(0, 1))).not.toThrow();
});
