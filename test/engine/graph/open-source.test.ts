import fs from 'node:fs';
import path from 'node:path';
import { DamageError } from '../../../main/engine/core/errors';
import { readBytes, sliceSource, specOf } from '../../../main/engine/core/source';
import { SyncWorker } from '../../../main/engine/core/threads/worker';
import { DeviceGraph } from '../../../main/engine/graph/device-graph';
import { DiskImage } from '../../../main/engine/graph/disk-image';
import { ReopenedSource, tryReopen } from '../../../main/engine/graph/open-source';
import { search } from '../../../main/engine/operations/search/search';
import { CLI } from '../../support/cli';
import { blank, ext4Of, MiB, overwrite } from '../../support/images';
import { luksVolume, PASSPHRASE } from '../../support/luks';
import { native } from '../../support/native';
import { noise, sha256 } from '../../support/random';
import { scratch } from '../../support/scratch';
import { data, file, runExport } from '../operations/export/support';

const fresh = scratch();
const DISK = noise(MiB);
const saved = { ...process.env };
const opened = [];

function written(name, bytes) {
  const target = fresh(name);
  fs.writeFileSync(target, bytes);
  return target;
}

function open(origin, options) {
  opened.push(DiskImage.open(origin, options));
  return opened.at(-1);
}

function reopen(source) {
  opened.push(new ReopenedSource(specOf(source)));
  return opened.at(-1);
}

function qcow2Of(raw) {
  const target = fresh('disk.qcow2');
  native('qemu-img', ['convert', '-c', '-O', 'qcow2', raw, target]);
  return target;
}

const pack = (tool, input, ...flags) => native(tool, ['-c', ...flags], { input, encoding: 'buffer' });
const mirror = (...members) => ({ kind: 'raid', level: '1', members });

afterEach(() => {
  for (const each of opened.splice(0).reverse()) each.close();
  jest.restoreAllMocks();
  process.env = { ...saved };
});

const ORIGINS = {
  'a qcow2': () => qcow2Of(written('raw', DISK)),
  'a gzip file': () => written('disk.gz', pack('gzip', DISK)),
  'an xz file that is read in place': () => written('disk.xz', pack('xz', DISK, '-0', '--block-size=256KiB')),
  'a split image': () => {
    const folder = fresh();
    fs.mkdirSync(folder);
    [DISK.subarray(0, MiB / 2), DISK.subarray(MiB / 2)].forEach((part, index) =>
      fs.writeFileSync(`${folder}/disk.00${index + 1}`, part),
    );
    return `${folder}/disk.001`;
  },
  'an array': () => mirror(written('a', DISK), written('b.gz', pack('gzip', DISK))),
  'a nested image': () => {
    const [folder, outer] = [fresh(), fresh('outer.img')];
    fs.mkdirSync(folder);
    fs.writeFileSync(`${folder}/inner.gz`, pack('gzip', DISK));
    ext4Of(outer, folder);
    return { kind: 'inside', parent: { kind: 'file', path: qcow2Of(outer) }, path: '/inner.gz' };
  },
};

test.each(Object.keys(ORIGINS))('%s is opened again without being unpacked again', (name) => {
  const { source } = open(ORIGINS[name]());
  const writes = jest.spyOn(fs, 'writeSync');
  const again = reopen(sliceSource(source, 777));
  expect(readBytes(again, 0, again.size).equals(DISK.subarray(777))).toBe(true);
  expect(writes).not.toHaveBeenCalled();
  again.close();
  expect(readBytes(source, 0, MiB).equals(DISK)).toBe(true);
});

test('a decrypted device in a container is opened again from its derived key', () => {
  const disk = open(qcow2Of(luksVolume(fresh(), written('plain', DISK))));
  const graph = DeviceGraph.discover(disk, { askSecrets: () => [Buffer.from(PASSPHRASE)] });
  const again = reopen(graph.system(graph.devices[0].id).source);
  expect(readBytes(again, 0, MiB).equals(DISK)).toBe(true);
});

test('a container whose file has been replaced is not opened again', () => {
  const image = qcow2Of(written('raw', DISK));
  const { source } = open(image);
  fs.renameSync(qcow2Of(written('other', noise(MiB, 2))), image);
  expect(tryReopen(specOf(source))).toBeUndefined();
});

test('an array counts the reads of all threads, or stays with one if asked to', () => {
  const origin = mirror(written('a', DISK), written('b', DISK));
  const disk = open(origin);
  const before = disk.layers();
  readBytes(reopen(disk.source), 0, MiB);
  expect(disk.layers().map(({ reads }, index) => reads - before[index].reads)).toEqual([2048, 2048, 2048]);
  expect(specOf(open(origin, { singleThreaded: true }).source)).toBeUndefined();
});

test('a second reader gives up for good once it meets a problem', () => {
  const origin = mirror(written('a', DISK), written('b', DISK));
  overwrite(origin.members[1], MiB - 9, Buffer.from('different'));
  const again = reopen(open(origin).source);
  expect(readBytes(again, 0, 10)).toEqual(DISK.subarray(0, 10));
  for (const offset of [MiB - 10, 0]) {
    expect(() => readBytes(again, offset, 10)).toThrow('only the owner');
    expect(() => readBytes(again, offset, 10)).not.toThrow(DamageError);
  }
});

describe('with worker threads', () => {
  const SIZE = 132 * MiB;
  let origin;

  beforeAll(() => {
    const members = ['a', 'b'].map((name) => fresh(name));
    for (const member of members) {
      blank(member, SIZE);
      for (let at = 1; at < 132; at += 3) overwrite(member, at * MiB - 3, Buffer.from('needle'));
    }
    for (const at of [101, 122]) overwrite(members[1], at * MiB, Buffer.from('different'));
    origin = mirror(members[0], qcow2Of(members[1]));
  });

  /** Gives the result of `act`, the problems in order, and the answers of workers. It waits for workers to start. */
  function run(threads, act) {
    Object.assign(process.env, { STRATA_THREADS: String(threads), STRATA_DIST: path.dirname(CLI) });
    const { send, poll } = SyncWorker.prototype;
    const [answers, events] = [[], []];
    const { get: isReady } = Object.getOwnPropertyDescriptor(SyncWorker.prototype, 'ready');
    function waitUntilReady() {
      for (let tries = 0; tries < 4000 && !isReady.call(this); tries++) poll.call(this, 5);
      return true;
    }
    jest.spyOn(SyncWorker.prototype, 'ready', 'get').mockImplementation(waitUntilReady);
    jest.spyOn(SyncWorker.prototype, 'send').mockImplementation(function (request) {
      waitUntilReady.call(this);
      send.call(this, request);
    });
    jest.spyOn(SyncWorker.prototype, 'poll').mockImplementation(function (milliseconds) {
      const reply = poll.call(this, milliseconds);
      if (reply) answers.push(reply.value);
      return reply;
    });
    act(open(origin, { report: (problem) => events.push(problem) }).source, events);
    jest.restoreAllMocks();
    return { events, answers };
  }

  test('a search gives the same matches and problems, in the same order', () => {
    const act = (source, events) => {
      for (const match of search(source, { text: 'needle', encoding: 'utf8' })) events.push(match);
    };
    const [alone, shared] = [run(1, act), run(2, act)];
    expect(alone.events.filter(({ what }) => what?.includes('disagree')).length).toBeGreaterThan(1);
    expect(shared.events).toEqual(alone.events);
    expect(shared.answers.some((answer) => answer?.items?.length > 0)).toBe(true);
  });

  test('an export gives the same files and problems', () => {
    const files = [file('a', [data(0, 70 * MiB)]), file('b', [data(100 * MiB, 2 * MiB)]), file('c', [data(MiB, 3)])];
    const act = (source, events) => {
      const folder = fresh();
      const { summary, problems } = runExport(folder, files, { source });
      events.push(summary.files, problems, ...files.map(({ name }) => sha256(fs.readFileSync(`${folder}/${name}`))));
      fs.rmSync(folder, { recursive: true });
    };
    const [alone, shared] = [run(1, act), run(2, act)];
    expect(alone.events[0].what).toMatch('disagree');
    expect(alone.events.at(-1)).toBe(sha256(Buffer.from('dle')));
    expect(shared.events).toEqual(alone.events);
    expect(shared.answers).toContainEqual(['']);
  });
});
