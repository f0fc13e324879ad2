/* Runs the pinned commands and the pinned library program against a build, and gives their results as plain data. */

import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';

const BORROWED_IMAGES = {
  'exfat.img': 'exfat/filled.img.xz',
  'ntfs.img': 'ntfs/filled.img.xz',
  'f2fs.img': 'f2fs/fsynced.img.xz',
  'nilfs2.img': 'nilfs2/crashed.img.xz',
  'lfs.img': 'lfs/v1.img.xz',
  'mt.img': 'mt/v1.img.gz',
  'fcfs.img': 'fcfs/v1.img.gz',
  'journal.img': 'journal/v1.img.gz',
  'journal.img.strata-journal': 'journal/v1.img.strata-journal.gz',
};
const TIME = /\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z?/g;
/** FAT rounds times to two seconds. */
const CLOCK_SLACK_MS = 3000;

export const parseLines = (text) =>
  text
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));

function parseJson(text) {
  try {
    return [JSON.parse(text)];
  } catch {
    return parseLines(text);
  }
}

/** The header and rows of a manifest, as objects, so that new columns may appear. */
function parseCsv(text) {
  const cellsOf = (line) => [...`${line},`.matchAll(/("(?:[^"]|"")*"|[^,]*),/g)].map(([, cell]) => cell);
  const [header, ...rows] = text.trim().split(/\r?\n/).map(cellsOf);
  return rows.map((row) => Object.fromEntries(header.map((name, column) => [name, row[column]])));
}

/** Unpacks the frozen images into a new folder, and gives functions that run the build in `dist` there. */
export function openWorkspace(fixtures, dist, target) {
  fs.mkdirSync(target);
  const folder = fs.realpathSync(target);
  const started = Date.now() - CLOCK_SLACK_MS;
  execFileSync('tar', ['-xJf', path.join(fixtures, 'released/images.tar.xz'), '-C', folder]);
  for (const [name, packed] of Object.entries(BORROWED_IMAGES)) {
    const [file, bytes] = [path.join(folder, name), fs.readFileSync(path.join(fixtures, packed))];
    if (packed.endsWith('.gz')) fs.writeFileSync(file, gunzipSync(bytes));
    else {
      fs.writeFileSync(`${file}.xz`, bytes);
      execFileSync('xz', ['-d', `${file}.xz`]);
    }
  }

  const isNow = (time) => {
    const moment = Date.parse(time.replace(/Z?$/, 'Z'));
    return moment >= started && moment <= Date.now() + CLOCK_SLACK_MS;
  };
  /** Replaces what differs from run to run: the folder's path, and times taken from the clock. */
  const stable = (text) =>
    text
      .replaceAll(folder, '<folder>')
      .replace(TIME, (time) => (isNow(time) ? `<now>${time.endsWith('Z') ? 'Z' : ''}` : time));
  const env = { ...process.env, TZ: 'UTC', STRATA_THREADS: '1' };
  const node = (args) => spawnSync(process.execPath, args, { cwd: folder, env, encoding: 'utf8', maxBuffer: 1 << 26 });

  return {
    command(command) {
      const words = command.split(' ');
      const { status, stdout } = node([path.join(dist, 'cli.js'), ...words]);
      const result = { command, status };
      if (words.includes('--json')) result.json = parseJson(stable(stdout));
      if (words[0] === 'cat') result.stdout = stdout;
      if (words.includes('--manifest')) {
        const name = words[words.indexOf('--manifest') + 1];
        const text = stable(fs.readFileSync(path.join(folder, name), 'utf8'));
        result.manifest = name.endsWith('.csv') ? parseCsv(text) : JSON.parse(text);
      }
      return result;
    },
    library() {
      const { status, stdout, stderr } = node([path.join(fixtures, 'released/program.mjs'), dist]);
      if (status !== 0) throw new Error(stderr);
      return parseLines(stable(stdout));
    },
  };
}
