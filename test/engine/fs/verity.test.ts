import fs from 'node:fs';
import { lookup } from '../../../main/engine/fs/api/walk';
import { strata } from '../../support/cli';
import { alter, madeFolder, withDisk } from '../../support/containers';
import { blank, MiB } from '../../support/images';
import { native } from '../../support/native';
import { noise, sha256 } from '../../support/random';
import { scratch } from '../../support/scratch';
import { debugfs, mkfs } from './ext/support';

const fresh = scratch();
const BLOCK = 4096;
/** Two levels of hashes, a hole, and a last block that is not full. */
const LARGE = Buffer.concat([noise(140 * BLOCK), Buffer.alloc(3 * BLOCK), noise(5000, 1)]);
const padded = (bytes, unit) => Buffer.concat([bytes], Math.ceil(bytes.length / unit) * unit);

/** The data, and after it the tree and the descriptor that fsverity computes, laid out as Linux stores them. */
function withTree(data, flags) {
  const [file, tree, descriptor] = [fresh(), fresh(), fresh()];
  fs.writeFileSync(file, data);
  native('fsverity', ['digest', file, `--out-merkle-tree=${tree}`, `--out-descriptor=${descriptor}`, ...flags]);
  const front = padded(Buffer.concat([padded(data, 65536), fs.readFileSync(tree)]), BLOCK);
  const bytes = padded(Buffer.concat([front, fs.readFileSync(descriptor)]), BLOCK);
  return { bytes, descriptorAt: front.length };
}

function onExt(data, flags = []) {
  const [image, file, { bytes }] = [mkfs(fresh(), '-t ext4 -b 4096 -O verity'), fresh(), withTree(data, flags)];
  bytes.writeUInt32LE(256, bytes.length - 4);
  fs.writeFileSync(file, bytes);
  debugfs(image, `write ${file} a`, `sif a size ${data.length}`, 'sif a flags 0x180000');
  return image;
}

function onF2fs(data, flags = []) {
  const [image, folder, { bytes, descriptorAt }] = [fresh('img'), madeFolder(fresh()), withTree(data, flags)];
  fs.writeFileSync(`${folder}/a`, bytes);
  blank(image, 64 * MiB);
  native('mkfs.f2fs', ['-q', '-O', 'verity', image]);
  native('sload.f2fs', ['-f', folder, image], { okStatus: [0, 1] });
  const at = withDisk(image, ({ disk }) => lookup(disk.mount().root, '/a').node.definitions()[0].offset);
  alter(image, (volume) => {
    const inode = volume.subarray(at, at + BLOCK);
    inode[2] |= 0x40;
    inode[3] |= 1;
    inode.writeUInt32LE(data.length, 16);
    const xattrs = inode.subarray(360 + (923 - 50) * 4);
    xattrs.writeUInt32LE(0xf2f52011);
    xattrs.set([11, 1, 16, 0, 'v'.charCodeAt(0)], 24);
    xattrs.set(Buffer.from(Uint32Array.of(1, 256, descriptorAt, 0).buffer), 29);
  });
  return image;
}

const list = (image, ...flags) => strata(['ls', image, '/a', '--hash', '--json', ...flags]);

describe.each([
  ['ext4', onExt],
  ['F2FS', onF2fs],
])('fs-verity on %s', (_, make) => {
  test.each([
    ['one block', noise(100), []],
    ['SHA-512 with a salt', LARGE, ['--hash-alg=sha512', '--salt=abcd', '--block-size=1024']],
  ])('passes a sound file: %s', (_name, data, flags) => {
    const result = list(make(data, flags));
    expect([result.status, result.stderr, result.lines()[0].sha256]).toEqual([0, '', sha256(data)]);
  });

  test('names a file with a changed bit, unless checksums are skipped', () => {
    const image = make(LARGE);
    expect(list(image).lines()[0].sha256).toBe(sha256(LARGE));
    alter(image, (bytes) => (bytes[bytes.indexOf(LARGE.subarray(130 * BLOCK, 131 * BLOCK)) + 9] ^= 1));
    const named = expect.stringMatching(/\/a: its block at byte 532,480 does not match/);
    expect(list(image)).toMatchObject({ status: 1, stderr: named });
    expect(strata(['export', image, '-o', fresh()])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('/a: '),
    });
    expect(list(image, '--no-verify').status).toBe(0);
  });
});
