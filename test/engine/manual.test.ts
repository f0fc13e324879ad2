/* Runs the examples of docs/library.md, in order, against the built library. */

import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { picture } from '../e2e/fixture';
import { CLI, strata } from '../support/cli';
import { blank, hostTree, MiB } from '../support/images';
import { native } from '../support/native';
import { scratch } from '../support/scratch';

const fresh = scratch();

test('the library’s examples do what the manual says', () => {
  const folder = hostTree(fresh(), {
    'node_modules/strata/index.js': `module.exports = require(${JSON.stringify(path.join(CLI, '../engine.js'))});`,
    'card/config.txt': 'gpu_mem=64\n',
    'card/DCIM/kept.png': picture(20),
    'card/DCIM/gone.png': picture(30),
  });
  const card = path.join(folder, 'card.img');
  native('mkfs.fat', [blank(card, 8 * MiB)]);
  native('mcopy', ['-s', '-i', card, `${folder}/card/config.txt`, `${folder}/card/DCIM`, '::']);
  native('mdel', ['-i', card, '::DCIM/gone.png']);
  const manual = fs.readFileSync(path.join(__dirname, '../../docs/library.md'), 'utf8');
  const outputs = [...manual.matchAll(/^```js\n([^]*?)^```/gm)].map(([, input]) =>
    execFileSync(process.execPath, ['--input-type=module'], { input, cwd: folder, encoding: 'utf8' }),
  );
  expect(outputs).toEqual([
    expect.stringMatching(/\/DCIM\/kept.png \d+\n[^]*gpu_mem=64/),
    '1 fat\nowned by /config.txt\n',
    expect.stringMatching(/^found at \d+\n1 recovered\n$/),
    'Set the memory\n',
  ]);
  expect(strata(['cat', card, '/config.txt']).stdout).toBe('gpu_mem=128\n');
  expect(strata(['cat', `${folder}/new.img`, '/DCIM/kept.png']).bytes).toEqual(picture(20));
});
