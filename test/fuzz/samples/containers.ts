/* A small disk in every container. Each maker gives the files by name, the one to open first. */

import fs from 'node:fs';
import { makeZip } from '../../engine/operations/scan/support';
import { native } from '../../support/native';
import { noise } from '../../support/random';
import { diskFolder } from '../../support/virtual-disks';

const lines = Array.from({ length: 400 }, (_, index) => `line ${index * index}\n`).join('');
const SMALL = Buffer.concat([Buffer.from(lines), noise(600), Buffer.alloc(3000, 'abcd')], 16384);
const DISK = Buffer.concat([SMALL, Buffer.alloc(98304), SMALL]);

const pack = (tool, flags = [], input = SMALL) => native(tool, ['-c', ...flags], { input, encoding: 'buffer' });

function filesIn(folder, first) {
  const names = fs.readdirSync(folder.at('')).filter((name) => name !== 'source.raw');
  return Object.fromEntries([first, ...names].map((name) => [name, folder.read(name)]));
}

const converted = (options) => (fresh) => {
  const folder = diskFolder(fresh());
  folder.convert('disk', `-O ${options}`, DISK);
  return filesIn(folder, 'disk');
};

const child =
  (format, options = '') =>
  (fresh) => {
    const folder = diskFolder(fresh());
    folder.convert('base', `-O ${format}`, DISK);
    folder.img(`create -f ${format} ${options}-b base -F ${format} disk`);
    folder.io('disk', 'write -P 7 1024 512');
    return filesIn(folder, 'disk');
  };

const byTool = (first, run) => (fresh) => {
  const folder = diskFolder(fresh());
  folder.write('source.raw', DISK);
  native(run[0], run.slice(1), { cwd: folder.at('') });
  return filesIn(folder, first);
};

const ewf = (format, compression) =>
  byTool('d.E01', ['ewfacquire', '-uq', '-f', format, '-c', compression, '-t', 'd', 'source.raw']);
const zipped = (flags, options) => (fresh) => ({
  'd.zip': makeZip(fresh(), { 'd.img': SMALL, 'note.txt': 'note' }, flags, options),
});

export const CONTAINERS = {
  'container/gzip': () => ({ 'd.gz': Buffer.concat([pack('gzip'), pack('gzip', ['-1'])]) }),
  'container/xz': () => ({ 'd.xz': pack('xz', ['-0']) }),
  'container/xz-blocks': () => ({ 'd.xz': pack('xz', ['-0', '-T2', '--block-size=4096', '--check=crc32']) }),
  'container/zstd': () => ({ 'd.zst': pack('zstd', ['-19', '--no-check', `--stream-size=${SMALL.length}`]) }),
  'container/bzip2': () => ({ 'd.bz2': pack('bzip2', ['-1']) }),
  'container/zip': zipped([]),
  'container/zip64': zipped(['-fz', '-0']),
  'container/android-sparse': byTool('d.simg', ['img2simg', 'source.raw', 'd.simg']),
  'container/ewf': ewf('encase6', 'fast'),
  'container/ewf-old': ewf('encase2', 'none'),
  'container/split': () => {
    const whole = pack('gzip');
    return { 'd.gz.001': whole.subarray(0, 1024), 'd.gz.002': whole.subarray(1024) };
  },
  'container/qcow2': converted('qcow2 -o cluster_size=512,compat=0.10'),
  'container/qcow2-deflate': converted('qcow2 -c -o cluster_size=4096'),
  'container/qcow2-zstd': converted('qcow2 -c -o cluster_size=4096,compression_type=zstd'),
  'container/qcow2-child': child('qcow2', '-o extended_l2=on,cluster_size=16384 '),
  'container/vhd': converted('vpc -o subformat=dynamic,force_size=on'),
  'container/vhd-fixed': converted('vpc -o subformat=fixed,force_size=on'),
  'container/vhdx': converted('vhdx -o block_size=1M'),
  'container/vmdk-stream': converted('vmdk -o subformat=streamOptimized'),
  'container/vmdk-extents': converted('vmdk -o subformat=twoGbMaxExtentSparse'),
  'container/vmdk-flat': converted('vmdk -o subformat=monolithicFlat'),
  'container/vmdk-child': child('vmdk'),
};
