import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { DamageError } from '../errors';
import { checkRange, type Source } from './source';

/** A host file or block device, opened read-only. */
export class FileSource implements Source {
  readonly size: number;
  private readonly fd: number;

  constructor(readonly path: string) {
    this.fd = openSync(path, 'r');
    this.size = fstatSync(this.fd).size;
  }

  readInto(offset: number, target: Uint8Array): void {
    checkRange(this, offset, target.length);
    for (let done = 0; done < target.length;) {
      const count = readSync(this.fd, target, done, target.length - done, offset + done);
      if (count === 0) throw new DamageError('the image has shrunk since it was opened', undefined, offset + done);
      done += count;
    }
  }

  close(): void {
    closeSync(this.fd);
  }
}
