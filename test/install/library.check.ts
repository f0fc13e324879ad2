import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import * as engine from '../../main/engine';
import { scratch } from '../support/scratch';
import { made, makeImages, TEXT } from './support';

const TSC = path.resolve(__dirname, '../../node_modules/typescript/bin/tsc');
const { card } = makeImages(scratch());

/** As `.mts` this becomes an ES module, and as `.cts` it uses `require`. */
const RIGHT = `import { ContentSource, Disk, lookup, readBytes, type Volume } from 'strata';
const disk = Disk.open(process.argv[2]!, { codepage: '866' });
const volume: Volume = disk.mount();
const content = new ContentSource(volume.source, lookup(volume.root, '/ДОМ.TXT').node);
process.stdout.write(readBytes(content, 0, content.size).toString('utf8'));
`;

/** Each line after the first is a mistake. The last would pass if Buffer were unknown, and so `any`. */
const WRONG = `import { bufferSource, Disk, readBytes } from 'strata';
Disk.open(42);
Disk.open('disk.img').mount().nothing();
export const text: string = readBytes(bufferSource(Buffer.of(1)), 0, 1);
`;

describe.each(['from tarball', 'from git'])('%s', (name) => {
  const cwd = made(name);
  const node = (...args) => spawnSync(process.execPath, args, { cwd, encoding: 'utf8' });

  test('a strict program compiles and runs, as either kind of module, and only its mistakes are refused', () => {
    const files = { 'right.mts': RIGHT, 'right.cts': RIGHT, 'wrong.mts': WRONG };
    for (const [file, text] of Object.entries(files)) fs.writeFileSync(path.join(cwd, file), text);
    const { stdout } = node(TSC, '--strict', '--module', 'nodenext', '--lib', 'es2022', ...Object.keys(files));
    const errors = stdout.split('\n').filter((line) => /^\S/.test(line));
    expect(errors).toEqual([2, 3, 4].map((line) => expect.stringContaining(`wrong.mts(${line},`)));
    for (const file of ['right.mjs', 'right.cjs']) expect(node(file, card)).toMatchObject({ stdout: TEXT, stderr: '' });
  });

  test.each(['require("strata")', 'await import("strata")'])('%s names every export', (load) => {
    const type = load.startsWith('await') ? 'module' : 'commonjs';
    const { stdout } = node(`--input-type=${type}`, '-e', `console.log(JSON.stringify(Object.keys(${load})))`);
    expect(JSON.parse(stdout)).toEqual(expect.arrayContaining(Object.keys(engine)));
  });
});
