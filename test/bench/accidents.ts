/* What Strata, Sleuth Kit and PhotoRec get back from the disks of a corpus folder, each of which has a truth file. */

import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { strata } from '../support/cli';
import { native } from '../support/native';
import { sha256 } from '../support/random';
import { inScratch } from './measure';
import { filesUnder } from './peers/inputs';

/** A run of PhotoRec that takes longer is stopped, and keeps what it has written by then. */
const PHOTOREC_SECONDS = 20;

let stopped = 0;

function photorec(image, out, runs) {
  runs.forEach((commands, index) => {
    const args = ['/d', path.join(out, `run${index}`), '/cmd', image, `partition_none,${commands}wholespace,search`];
    const { error } = spawnSync('photorec', args, {
      cwd: out,
      timeout: PHOTOREC_SECONDS * 1000,
      killSignal: 'SIGKILL',
    });
    if (error?.code === 'ETIMEDOUT') stopped++;
    else if (error) throw error;
  });
}

const TOOLS = {
  Strata: (image, out) => strata(['recover', image, '-o', out]),
  'Sleuth Kit': (image, out) => native('tsk_recover', ['-e', image, out], { okStatus: [0, 1] }),
  PhotoRec: (image, out) =>
    photorec(image, out, ['', 'options,paranoid,keep_corrupted_file,fileopt,everything,enable,']),
  'PhotoRec, brute force': (image, out) => photorec(image, out, ['options,paranoid_bf,']),
};

/** How many of the deleted files were written exactly, and how many of those under their names. */
function score(deleted, written) {
  const copies = deleted.map((entry) => written.filter(({ digest }) => digest === entry.sha256));
  // FAT overwrites the first letter of a deleted short name.
  const named = copies.filter((files, index) =>
    files.some(({ name }) => name.endsWith(path.basename(deleted[index].path).slice(1).toLowerCase())),
  );
  return [copies.filter((files) => files.length > 0).length, named.length];
}

function scoresOf(folder, truth, deleted, at) {
  const image = at('disk.img');
  fs.copyFileSync(path.join(folder, truth.image), `${image}.xz`);
  native('xz', ['-df', `${image}.xz`]);
  const written = Object.values(TOOLS).map((recover) => {
    fs.mkdirSync(at('out'));
    recover(image, at('out'));
    const files = [...filesUnder(at('out'))].map((file) => ({
      name: path.basename(file).toLowerCase(),
      digest: sha256(fs.readFileSync(file)),
    }));
    fs.rmSync(at('out'), { recursive: true });
    return files;
  });
  return [...written, written.slice(1).flat()].map((files) => score(deleted, files));
}

const [folder] = process.argv.slice(2);
if (!folder) throw new Error('Name the folder of the corpus.');
const printRow = (cells) => console.log(`| ${cells.join(' | ')} |`);
const cell = ([exact, named]) => `${exact} (${named})`;
const titles = ['Exact (with names)', 'Files', ...Object.keys(TOOLS), 'All peers'];
printRow(titles);
printRow(titles.map(() => '---'));
inScratch((at) => {
  const totals = titles.slice(2).map(() => [0, 0]);
  let files = 0;
  for (const name of fs.readdirSync(folder).filter((each) => each.endsWith('.json'))) {
    const truth = JSON.parse(fs.readFileSync(path.join(folder, name), 'utf8'));
    const deleted = truth.volumes.flatMap((volume) => volume.deleted ?? []);
    const scores = scoresOf(folder, truth, deleted, at);
    scores.forEach((each, tool) => each.forEach((count, column) => (totals[tool][column] += count)));
    files += deleted.length;
    printRow([path.basename(name, '.json'), deleted.length, ...scores.map(cell)]);
  }
  printRow(['All', files, ...totals.map(cell)]);
  console.log(`\n${stopped} runs of PhotoRec were stopped after ${PHOTOREC_SECONDS} s.`);
});
