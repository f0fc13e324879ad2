/* What Strata, Sleuth Kit and PhotoRec get back from Debian's forensics-samples, and what random bytes yield. */

import fs from 'node:fs';
import path from 'node:path';
import { strata } from '../support/cli';
import { native } from '../support/native';
import { noise, sha256 } from '../support/random';
import { inScratch } from './measure';

const SAMPLES = '/usr/share/forensics-samples';
const FORMATS = ['vfat', 'exfat', 'ntfs', 'ext4', 'ext2', 'btrfs'];
const DELETED_FOLDERS = ['audio2', 'movie2', 'pic2', 'text2'];
const FIRST_SECTOR = 2048;
const MiB = 1 << 20;

const filesUnder = (folder) =>
  fs
    .readdirSync(folder, { withFileTypes: true })
    .flatMap((entry) =>
      entry.isDirectory() ? filesUnder(path.join(folder, entry.name)) : path.join(folder, entry.name),
    );

/** Debian's build rewrote the time in the original PNG after the images were made, so that chunk is not compared. */
function describe(file) {
  const bytes = fs.readFileSync(file);
  const time = bytes.toString('latin1', 1, 4) === 'PNG' ? bytes.subarray(0, 256).indexOf('\0\0\0\x07tIME') : -1;
  if (time >= 0) bytes.fill(0, time + 8, time + 19);
  return { name: path.basename(file).toLowerCase(), digest: sha256(bytes) };
}

function run(args) {
  const result = strata(args);
  if (result.status !== 0) throw new Error(`strata ${args.join(' ')} gave ${result.status}: ${result.stderr}`);
  return result;
}

/** A peer is credited with whatever any of its runs gets right. */
const TOOLS = {
  Strata: (image, out) => run(['recover', image, '-o', out]),
  // It gives 1 for a file system that it does not know. `-e` takes allocated and unallocated files alike.
  'Sleuth Kit': (image, out, format) =>
    native('tsk_recover', ['-e', '-o', FIRST_SECTOR, image, out], { okStatus: format === 'btrfs' ? [0, 1] : [0] }),
  PhotoRec(image, out, format) {
    // Its brute-force mode is left out: on fs.ext2 it runs over a hundred times as long as the rest.
    const options = `options,paranoid,keep_corrupted_file${format.startsWith('ext') ? ',mode_ext2' : ''}`;
    const runs = ['wholespace', 'freespace'].flatMap((space) => [
      space,
      `${options},fileopt,everything,enable,${space}`,
    ]);
    runs.forEach((commands, index) =>
      native('photorec', ['/d', path.join(out, `run${index}`), '/cmd', image, `1,${commands},search`], { cwd: out }),
    );
  },
};

function score(originals, written) {
  const copies = originals.map(({ digest }) => written.filter((file) => file.digest === digest));
  // FAT overwrites the first letter of a deleted short name.
  const named = copies.filter((files, index) =>
    files.some(({ name }) => name.slice(1) === originals[index].name.slice(1)),
  );
  return [copies.filter((files) => files.length > 0).length, named.length];
}

function recoverWithAll(format, at) {
  const image = at(`fs.${format}`);
  fs.writeFileSync(image, native('xz', ['-dc', `${SAMPLES}/fs.${format}.xz`], { encoding: 'buffer' }));
  const written = {};
  for (const [tool, recover] of Object.entries(TOOLS)) {
    fs.mkdirSync(at('out'));
    recover(image, at('out'), format);
    written[tool] = filesUnder(at('out')).map(describe);
    fs.rmSync(at('out'), { recursive: true });
  }
  fs.rmSync(image);
  return { ...written, 'Both peers': [...written['Sleuth Kit'], ...written.PhotoRec] };
}

function compare(at) {
  const originals = DELETED_FOLDERS.flatMap((name) => filesUnder(`${SAMPLES}/original-files/${name}`)).map(describe);
  const results = FORMATS.map((format) => recoverWithAll(format, at));
  const printRow = (cells) => console.log(`| ${cells.join(' | ')} |`);
  const titles = [
    'Exact (with names)',
    ...FORMATS.map((format) => `\`fs.${format}\``),
    `Of ${originals.length * FORMATS.length}`,
  ];
  printRow(titles);
  printRow(titles.map(() => '---'));
  for (const tool of Object.keys(results[0])) {
    const scores = results.map((written) => score(originals, written[tool]));
    const total = [0, 1].map((column) => scores.reduce((sum, each) => sum + each[column], 0));
    printRow([tool, ...[...scores, total].map(([exact, named]) => `${exact} (${named})`)]);
  }
}

function tryRandomBytes(at) {
  for (let seed = 0; seed < 16; seed++) fs.appendFileSync(at('random.img'), noise(64 * MiB, seed));
  const results = run(['recover', at('random.img'), '--list', '--json']).lines();
  const intact = results.filter(({ state }) => state === 'intact');
  console.log(`\n1 GiB of random bytes: ${results.length} results, ${intact.length} intact`);
  if (intact.length > 0) throw new Error(`random bytes were called intact: ${JSON.stringify(intact)}`);
}

inScratch((at) => {
  console.log(`${native('tsk_recover', ['-V']).trim()}; ${native('photorec', ['/version']).split(',')[0]}\n`);
  compare(at);
  tryRandomBytes(at);
});
