/* Every container under the faults of its host file: no byte is wrong, and no loss goes unnamed. */

import fs from 'node:fs';
import { Disk } from '../../../../main/engine/compat/disk';
import { StrataError } from '../../../../main/engine/core/errors';
import { readBytes } from '../../../../main/engine/core/source';
import { madeFolder } from '../../../support/containers';
import { native } from '../../../support/native';
import { noise, random } from '../../../support/random';
import { scratch } from '../../../support/scratch';

const fresh = scratch();
const PIECE = 32 * 1024;
/** It has no zeros, so that none can pass for right. */
const DISK = Buffer.from(noise(2 * PIECE).toString('hex'));
const { readSync } = fs;
const pristine = new Map();

afterEach(() => jest.restoreAllMocks());

/** Whether a loss was named, or undefined if there was none. It fails the test on a wrong byte, and on any error that is not ours. */
function namesLoss(path, { afterOpening = () => undefined, container } = {}) {
  let named = false;
  const guarded = (act) => {
    try {
      return act();
    } catch (error) {
      if (!(error instanceof StrataError)) throw error;
      named = true;
      return undefined;
    }
  };
  const disk = guarded(() => Disk.open(path, { report: ({ severity }) => (named ||= severity === 'damage') }));
  if (!disk) return true;
  afterOpening();
  // Without its header, a file is taken for its own bytes.
  const truth = disk.container === container ? DISK : pristine.get(path);
  let whole = disk.container === container && disk.size >= DISK.length;
  for (let at = 0; at < Math.min(disk.size, DISK.length); at += PIECE) {
    const bytes = guarded(() => readBytes(disk.source, at, Math.min(PIECE, disk.size - at)));
    whole &&= bytes !== undefined;
    if (bytes) expect(bytes.equals(truth.subarray(at, at + bytes.length))).toBe(true);
  }
  disk.close();
  return whole ? undefined : named;
}

const convert = (options) => `qemu-img convert -f raw -O ${options} disk.img out`;

describe.each([
  ['qcow2', convert('qcow2 -o cluster_size=4k')],
  ['qcow2', convert('qcow2 -c -o cluster_size=4k')],
  ['vhd', convert('vpc -o force_size=on')],
  ['vhdx', convert('vhdx -o block_size=1M')],
  ['vmdk', convert('vmdk')],
  ['vmdk', convert('vmdk -o subformat=streamOptimized')],
  ['android-sparse', 'img2simg disk.img out'],
  ['ewf', 'ewfacquire -uq -c fast -t d disk.img && mv d.E01 out'],
  ['gzip', 'gzip < disk.img > out'],
  ['bzip2', 'bzip2 -1 < disk.img > out'],
  ['xz', 'xz -0 --block-size=30000 < disk.img > out'],
  ['zstd', 'zstd < disk.img > out'],
  ['zip', 'zip -q out.zip disk.img && mv out.zip out'],
  ['zip', 'zip -q0 out.zip disk.img && mv out.zip out'],
])('%s, by %s', (container, command) => {
  let path, places;

  beforeAll(() => {
    const cwd = madeFolder(fresh());
    fs.writeFileSync(`${cwd}/disk.img`, DISK);
    native('sh', ['-c', command], { cwd });
    const bytes = fs.readFileSync((path = `${cwd}/out`));
    pristine.set(path, bytes);
    const empty = Buffer.alloc(512);
    const used = [];
    for (let at = 0; at < bytes.length; at += 512)
      if (empty.compare(bytes, at, Math.min(at + 512, bytes.length))) used.push(at);
    // Headers and tables lie first and last.
    const { pick } = random(command);
    places = [...used.slice(0, 5), ...used.slice(-3), pick(used), pick(used)].sort((a, b) => b - a);
  });

  beforeEach(() => fs.writeFileSync(path, pristine.get(path)));

  const expectNamed = (outcomes) => {
    expect(outcomes).not.toContain(false);
    expect(outcomes).toContain(true);
  };

  test('read errors', () => {
    const { ino } = fs.statSync(path);
    let bad;
    jest.spyOn(fs, 'readSync').mockImplementation((fd, target, at, length, position) => {
      if (position >= bad + 512 || position + length <= bad || fs.fstatSync(fd).ino !== ino)
        return readSync(fd, target, at, length, position);
      // As Linux does: first a short read up to the bad sector, then the error.
      if (position < bad) return readSync(fd, target, at, bad - position, position);
      throw Object.assign(new Error('i/o error'), { code: 'EIO' });
    });
    expectNamed(places.map((place) => ((bad = place), namesLoss(path, { container }))));
  });

  test('truncation anywhere', () => {
    expectNamed(
      places.map(
        (place) => (
          fs.truncateSync(path, Math.min(place + 100, fs.statSync(path).size - 1)),
          namesLoss(path, { container })
        ),
      ),
    );
  });

  test('shrinking while open', () => {
    expect(namesLoss(path, { container, afterOpening: () => fs.truncateSync(path, 600) })).not.toBe(false);
  });
});
