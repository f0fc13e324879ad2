import { readFileSync, writeFileSync } from 'node:fs';
import { join, makeJpeg, makeZip, padded } from '../engine/operations/scan/support';
import { expectRefusal, strata } from '../support/cli';
import { native } from '../support/native';
import { noise } from '../support/random';
import { scratch } from '../support/scratch';

const fresh = scratch();
const V1 = `${__dirname}/../fixtures/signatures/v1.json.txt`;
const files = {
  'a.ldg': join('..LDx7GR!.acct\0\x05', noise(900), 'END-LDG', 'crc!'),
  'b.sav': join('SAVEGAME', noise(692)),
  'c.apk': makeZip(fresh('apk'), { 'AndroidManifest.xml': noise(600) }),
  'd.zip': makeZip(fresh('zip'), { notes: noise(700) }),
  'e.ppm': join('P6\n2 2\n255\n', noise(12)),
  'f.pgm': join('P5\n2 2\n255\n', noise(4)),
  'g.jpg': makeJpeg(),
};
const raw = fresh('raw.img');
writeFileSync(raw, join(...Object.values(files).map(padded)));
const listed = (...args) => strata([...args, '--json', '--signatures', V1]).lines();

test('--type takes families, narrowed types, extensions and the names of signatures', () => {
  const found = (types) => listed('scan', raw, '-t', types).map(({ extension }) => extension);
  expect(found('zip')).toEqual(['apk', 'zip']);
  expect(found('apk,.PPM,docx,mov,cr2,doc,tif,heif')).toEqual(['apk', 'ppm']);
  expect(found('zip,ldg,save,pgm')).toEqual(['ldg', 'save', 'apk', 'zip', 'pgm']);
});

test('recover carves with signatures, and an end that nothing confirms is a guess', () => {
  const output = fresh('out');
  const result = strata(['recover', raw, '-o', output, '--signatures', V1, '-t', 'ledger,save,apk', '--json']);
  expect(result.json()).toMatchObject({ files: 3, intact: 2, guess: 1 });
  expect(readFileSync(`${output}/ldg/0000000000000.ldg`)).toEqual(files['a.ldg']);
});

test('deleted files with names are chosen by the same types', () => {
  const image = fresh('fat.img');
  native('mkfs.fat', ['-C', image, 1024]);
  for (const [name, input] of Object.entries(files)) native('mcopy', ['-i', image, '-', `::File ${name}`], { input });
  native('mdel', ['-i', image, '::*']);
  const found = listed('recover', image, '--list', '-t', 'ledger,apk,ppm');
  expect(found.map(({ name, type, state }) => [name, type, state])).toEqual([
    ['File a.ldg', 'ledger', 'intact'],
    ['File c.apk', 'apk', 'intact'],
    ['File e.ppm', 'pnm', 'intact'],
  ]);
});

test('a bad signature file is refused with the place of its mistake', () => {
  const file = fresh('bad.json');
  writeFileSync(file, '{\n  "version": 1,\n  “signatures”: []\n}');
  expectRefusal(strata(['scan', raw, '--signatures', file]), /bad\.json, line 3, column 3: Write a straight/);
  expectRefusal(strata(['recover', raw, '--list', '--signatures', fresh('none')]), /there is no signature file/);
  writeFileSync(file, '');
  expectRefusal(strata(['scan', raw, '--signatures', file]), /holds no signatures/);
  expectRefusal(strata(['scan', raw, '--signatures', raw]), /This is not text/);
});
