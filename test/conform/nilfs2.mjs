/* Compares `map` and `check` with lssu, and `history` with lscp: node nilfs2.mjs CLI.js FOLDER_WITH_LISTINGS */

import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

const [cli, folder] = process.argv.slice(2);
const SUFFIX = '.lssu.txt';
const STATES = ['clean', 'dirty', 'active', 'error'];
const listings = fs.readdirSync(folder).filter((name) => name.endsWith(SUFFIX));
if (listings.length === 0) throw new Error(`${folder} has no ${SUFFIX} files`);

const linesOf = (text) => text.trim().split('\n');

function strata(command, image) {
  const output = execFileSync(process.execPath, [cli, command, image, '--json'], { encoding: 'utf8' });
  return linesOf(output).map((line) => JSON.parse(line));
}

/** The columns of each line below the heading. */
function rowsOf(listing) {
  const lines = linesOf(fs.readFileSync(path.join(folder, listing), 'utf8'));
  return lines.slice(1).map((line) => line.trim().split(/\s+/));
}

/** The listings are in UTC. */
const timeOf = (date, time) => (date.startsWith('-') ? null : `${date}T${time}Z`);

function listedSegment([number, date, time, flags, blocks]) {
  const state = ['error', 'active', 'dirty'].find((name) => flags.includes(name[0])) ?? 'clean';
  return [Number(number), timeOf(date, time), state, Number(blocks)];
}

function shownSegment({ index, values, details = [] }) {
  const detail = (label) => details.find((each) => each.label === label)?.value;
  const blocks = Number(detail('Blocks written')?.replaceAll(',', '') ?? 0);
  return [index, detail('Written') ?? null, STATES[values.state], blocks];
}

const listedPoint = ([number, date, time, mode]) => [number, timeOf(date, time), mode === 'ss'];
const shownPoint = ({ id, time, snapshot }) => [id, time, snapshot];

function compare(listing, noun, listed, shown) {
  const wrong = listed
    .map((row, at) => [JSON.stringify(row), JSON.stringify(shown[at])])
    .filter(([expected, actual]) => expected !== actual);
  const agrees = wrong.length === 0 && listed.length === shown.length;
  console.log(
    `${agrees ? 'ok    ' : 'FAILED'} ${listing}: ${shown.length} of ${listed.length} ${noun}, ${wrong.length} differ`,
  );
  for (const [expected, actual] of wrong) console.log(`       listed ${expected}, shown ${actual}`);
  if (!agrees) process.exitCode = 1;
}

function flip(image, offset) {
  const fd = fs.openSync(image, 'r+');
  const byte = Buffer.alloc(1);
  fs.readSync(fd, byte, 0, 1, offset);
  fs.writeSync(fd, Buffer.of(byte[0] ^ 1), 0, 1, offset);
  fs.closeSync(fd);
}

/** The segments whose logs `check` names, while a bit early in one segment is flipped. */
function namedBySpoiling(image, { offset, length }) {
  flip(image, offset + 12345);
  const { stdout } = spawnSync(process.execPath, [cli, 'check', image, '--json'], { encoding: 'utf8' });
  flip(image, offset + 12345);
  const logs = JSON.parse(stdout).problems.filter(({ where }) => where.includes('the log at block'));
  return [...new Set(logs.map((problem) => Math.floor(problem.offset / length)))];
}

function compareCheck(listing, image, segments, cells) {
  const inState = (wanted) => segments.filter(([, , state]) => state === wanted).map(([number]) => number);
  const [dirty, clean] = [inState('dirty').slice(-3), inState('clean').slice(0, 1)];
  const expected = [...dirty.map((number) => [number]), ...clean.map(() => [])];
  const named = [...dirty, ...clean].map((number) => namedBySpoiling(image, cells[number]));
  compare(listing, 'spoilt segments', expected, named);
}

const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'strata-nilfs2-'));
try {
  for (const lssu of listings) {
    const image = path.join(scratch, 'image');
    const packed = path.join(folder, lssu.replace(SUFFIX, '.img.xz'));
    const target = fs.openSync(image, 'w');
    execFileSync('xz', ['-dc', packed], { stdio: ['ignore', target, 'inherit'] });
    fs.closeSync(target);
    const lscp = lssu.replace(SUFFIX, '.lscp.txt');
    const [segments, cells] = [rowsOf(lssu).map(listedSegment), strata('map', image)];
    compare(lssu, 'segments', segments, cells.map(shownSegment));
    compare(lscp, 'checkpoints', rowsOf(lscp).map(listedPoint), strata('history', image).map(shownPoint));
    compare(lssu, 'clean checks', [true], [strata('check', image)[0].clean]);
    compareCheck(lssu, image, segments, cells);
  }
} finally {
  fs.rmSync(scratch, { recursive: true });
}
