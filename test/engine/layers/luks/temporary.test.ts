import fs from 'node:fs';
import { gzipSync } from 'node:zlib';
import { decryptedSource } from '../../../../main/engine/core/crypto/decrypted-source';
import { aesXts, counterIvs } from '../../../../main/engine/core/crypto/sector-cipher';
import { bufferSource, readBytes } from '../../../../main/engine/core/source';
import { DiskImage } from '../../../../main/engine/graph/disk-image';
import { newUnpackCache, useUnpackCache } from '../../../../main/engine/layers/containers/packed/unpack-cache';
import { noise } from '../../../support/random';
import { scratch } from '../../../support/scratch';

const fresh = scratch();

test('once a volume is unlocked, what is unpacked reaches the temporary file only encrypted', () => {
  const cache = newUnpackCache();
  useUnpackCache(cache, () => '');
  const isStoredPlainly = (text) => {
    const plain = Buffer.concat([Buffer.alloc(9000, text), Buffer.alloc(2 ** 21), Buffer.alloc(5001, text)]);
    const file = fresh('disk.gz');
    fs.writeFileSync(file, gzipSync(plain));
    const disk = DiskImage.open(file);
    expect(readBytes(disk.source, 0, disk.size).equals(plain)).toBe(true);
    disk.close();
    const stored = Buffer.alloc(fs.fstatSync(cache.fd).size);
    fs.readSync(cache.fd, stored, 0, stored.length, 0);
    return stored.includes(text);
  };
  expect(isStoredPlainly('public words')).toBe(true);
  decryptedSource(bufferSource(Buffer.alloc(512)), aesXts(noise(32, 'key'), 512, counterIvs(64)));
  expect([isStoredPlainly('secret words'), isStoredPlainly('more secrets')]).toEqual([false, false]);
  fs.closeSync(cache.fd);
});
