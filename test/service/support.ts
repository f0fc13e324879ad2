import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { Service } from '../../main/service/service';
import { CLI } from '../support/cli';
import { native } from '../support/native';

export const WORKER = path.join(path.dirname(CLI), 'worker.js');
export const MIB = 1024 * 1024;
export const PICTURE = fs.readFileSync(path.join(__dirname, '../../assets/icon.png'));
/** Bytes in which no stretch repeats. */
export const NOISE = createHash('shake256', { outputLength: 300_000 }).update('noise').digest();

export const LISTING = {
  sort: 'name',
  descending: false,
  filter: '',
  all: false,
  foldersOnly: false,
  start: 0,
  count: 100,
};

export function writeTree(folder, files) {
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    fs.writeFileSync(path.join(folder, name), content);
  }
}

export function sparseFile(file, size) {
  fs.writeFileSync(file, '');
  fs.truncateSync(file, size);
  return file;
}

/** An MBR disk with a FAT volume at 1 MiB and an ext4 volume at 9 MiB, which hold the same files. */
export function makeDisk(file) {
  const tree = `${file}.tree`;
  writeTree(tree, {
    'photos/picture.png': PICTURE,
    'Zoo/needle.txt': 'a needle in a haystack',
    'noise.bin': NOISE,
    'img10.txt': 'ten',
    'img2.txt': 'two, but longer',
    'Apple.md': 'apple',
  });
  ['img2.txt', 'noise.bin', 'Apple.md', 'img10.txt'].forEach((name, day) => {
    const time = new Date(Date.UTC(2020, 0, 1 + day));
    fs.utimesSync(path.join(tree, name), time, time);
  });
  sparseFile(file, 17 * MIB);
  native('sfdisk', ['-q', file], { input: '2048,16384,1\n18432,16384,83\n' });
  native('mkfs.fat', ['--offset', 2048, '-n', 'CARD', file, 8192]);
  native('mcopy', [
    '-s',
    '-m',
    '-i',
    `${file}@@1M`,
    ...fs.readdirSync(tree).map((name) => path.join(tree, name)),
    '::',
  ]);
  native('mke2fs', ['-q', '-t', 'ext4', '-b', 1024, '-E', `offset=${9 * MIB}`, '-d', tree, file, '8M']);
  return file;
}

/** A service, the events that it has emitted, and ways to wait for them. */
export function harness(workerFile = WORKER, options = {}) {
  const events = [];
  let wake = [];
  const emit = (event) => {
    events.push(event);
    for (const resolve of wake) resolve();
    wake = [];
  };
  const service = new Service({ workerFile, emit, ...options });
  const eventWhere = async (test) => {
    while (!events.some(test)) await new Promise((resolve) => wake.push(resolve));
    return events.find(test);
  };
  const statusWhere = async (id, test) =>
    (await eventWhere(({ type, status }) => type === 'job' && status.id === id && test(status))).status;
  const ended = async (id) => {
    const status = await statusWhere(id, ({ state }) => state !== 'running');
    return { ...status, items: events.flatMap((event) => (event.job === id ? event.items : [])) };
  };
  return {
    service,
    events,
    eventWhere,
    ended,
    progressed: (id) => statusWhere(id, ({ done }) => done > 0),
    run: (name, request, output?) => ended(service.startJob(name, request, output)),
    problems: async () => {
      await new Promise(setImmediate);
      return events.flatMap((event) => (event.type === 'problems' ? event.problems : []));
    },
  };
}
