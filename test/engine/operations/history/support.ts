import { DamageError } from '../../../../main/engine/core/errors';
import { bufferSource } from '../../../../main/engine/core/source';
import { GONE } from '../../../../main/engine/fs/api/driver';
import { file, folder } from '../../fs/api/support';

/** A file with this content. `gone` makes the content unreadable; `rev` is its revision. */
export function text(name, id, content, { gone = false, rev = undefined, ...stat } = {}) {
  const bytes = Buffer.from(content);
  const run = { start: 0, length: bytes.length };
  const extents = jest.fn(() => [
    gone ? { kind: 'unreadable', ...run, reason: GONE } : { kind: 'inline', ...run, offset: 0, bytes },
  ]);
  return file(name, 0, extents, {
    id,
    stat: () => ({ type: 'file', size: bytes.length, ...stat }),
    ...(rev && { revision: () => rev }),
  });
}

export function dir(name, id, children, { seconds = 0, ...more } = {}) {
  const stat = () => ({ type: 'dir', size: 0, mtime: { seconds, nanoseconds: 0 } });
  return folder(name, children, { id, stat, ...more });
}

export function lost() {
  throw new DamageError(GONE);
}

export const tree = (...children) => ({ root: dir('', 1, children), source: bufferSource(Buffer.alloc(0)) });
