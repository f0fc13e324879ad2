import { checkRange, type Source } from '../source';
import type { SectorCipher } from './sector-cipher';

let hasDecrypted = false;

/** Whether this thread has opened a decrypted source. From then on, what it keeps in temporary files is encrypted. */
export function handlesDecryptedData(): boolean {
  return hasDecrypted;
}

/** The plain bytes of `encrypted`, whose first byte starts sector 0. It must end with a whole sector. */
export function decryptedSource(encrypted: Source, cipher: SectorCipher, size = encrypted.size): Source {
  hasDecrypted = true;
  const { sectorSize } = cipher;
  const partial = Buffer.alloc(sectorSize);
  const readSectors = (offset: number, sectors: Uint8Array): void => {
    encrypted.readInto(offset, sectors);
    cipher.decrypt(sectors, offset / sectorSize);
  };
  return {
    size,
    readInto(offset: number, target: Uint8Array): void {
      checkRange(this, offset, target.length);
      for (let done = 0; done < target.length;) {
        const skip = (offset + done) % sectorSize;
        const left = target.length - done;
        if (skip === 0 && left >= sectorSize) {
          const length = left - (left % sectorSize);
          readSectors(offset + done, target.subarray(done, done + length));
          done += length;
        } else {
          readSectors(offset + done - skip, partial);
          done += partial.copy(target, done, skip);
        }
      }
    },
  };
}
