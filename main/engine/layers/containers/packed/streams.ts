import { decodeBzip2, startsBzip2 } from '../../../core/codec/bzip2';
import { decodeGzip, startsGzip } from '../../../core/codec/gzip';
import { DEFLATE_EXPANSION } from '../../../core/codec/inflate';
import { Input } from '../../../core/codec/stream';
import { decodeXz, startsXz } from '../../../core/codec/xz';
import { nextFrame } from '../../../core/codec/zstd';
import { quietly } from '../../../core/quietly';
import { bufferSource } from '../../../core/source';
import { peek } from '../../../io/sources/peek';
import type { Container } from '../container';
import { seek, type PartIndex } from './seek';
import { unpack, type Packing } from './unpack';
import { xzIndex } from './xz-index';
import { decodeZstdFile, zstdIndex } from './zstd-index';

interface Compressor extends Packing {
  expansion: number;
  starts: (head: Buffer) => boolean;
  index?: PartIndex;
}

function compressed({ expansion, starts, index, ...packing }: Compressor): Container {
  const { name } = packing;
  return {
    name,
    expansion,
    recognises: (file) => starts(peek(file, 0, 512)),
    open: (file, context) => (index && seek(file, context, name, index)) ?? unpack(file, context, packing),
  };
}

function startsZstd(head: Buffer): boolean {
  return quietly(() => nextFrame(new Input(bufferSource(head)))) ?? false;
}

export const gzip = compressed({
  name: 'gzip',
  tool: 'gzip -dc',
  decode: decodeGzip,
  starts: startsGzip,
  expansion: DEFLATE_EXPANSION,
});
export const bzip2 = compressed({
  name: 'bzip2',
  tool: 'bzip2 -dc',
  rescue: 'bzip2recover',
  decode: decodeBzip2,
  starts: startsBzip2,
  expansion: 1_500_000,
});
export const xz = compressed({
  name: 'xz',
  tool: 'xz -dc',
  decode: decodeXz,
  starts: startsXz,
  index: xzIndex,
  expansion: 7100,
});
export const zstd = compressed({
  name: 'zstd',
  tool: 'zstd -dc',
  decode: decodeZstdFile,
  starts: startsZstd,
  index: zstdIndex,
  expansion: 32_768,
});
