import fs from 'node:fs';
import path from 'node:path';
import { DamageError } from '../../../../main/engine/core/errors';
import { bufferSource } from '../../../../main/engine/core/source';
import { lookup } from '../../../../main/engine/fs/api/walk';
import { exportEntries } from '../../../../main/engine/operations/export/export';
import { noise } from '../../../support/random';

export const MiB = 1024 * 1024;

/** The bytes that `data` extents point into. */
export const DISK = noise(4 * MiB, 'export');

let lastId = 0;

function node(name, type, stat, more = {}) {
  return { name, type, id: ++lastId, stat: () => ({ type, size: 0, ...stat }), children: () => [], ...more };
}

/** `content` is text, or a list of extents without their starts. */
export function file(name, content = name, stat = {}) {
  const bytes = typeof content === 'string' && Buffer.from(content);
  let size = 0;
  const extents = (bytes ? [{ kind: 'inline', offset: 0, bytes, length: bytes.length }] : content).map((extent) => {
    size += extent.length;
    return { ...extent, start: size - extent.length };
  });
  return node(name, 'file', { size, ...stat }, { extents: () => extents });
}

export const data = (offset, length) => ({ kind: 'data', offset, length });
export const hole = (length) => ({ kind: 'hole', length });
export const dir = (name, children, stat = {}) => node(name, 'dir', stat, { children: () => children });
export const link = (name, target, stat = {}) => node(name, 'symlink', stat, { target: () => target });
export const special = (name) => node(name, 'special', {});

/** DISK, with one unreadable byte. */
export function diskWithBadByte(bad) {
  return {
    size: DISK.length,
    readInto(offset, target) {
      if (offset <= bad && bad < offset + target.length) throw new DamageError('bad sector', undefined, bad);
      DISK.copy(target, 0, offset);
    },
  };
}

/** Exports from a volume whose root holds `children`. */
export function runExport(destination, children, { paths = ['/'], source = bufferSource(DISK), ...options } = {}) {
  const volume = { root: dir('', children), source };
  const problems = [];
  const entries = paths.map((each) => lookup(volume.root, each));
  const summary = exportEntries(volume, entries, { destination, report: (each) => problems.push(each), ...options });
  return { summary, problems };
}

/** Each file's text and each symlink's target by path, and null for folders. */
export function snapshot(folder, prefix = '') {
  const entries = fs.readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const [full, key] = [path.join(folder, entry.name), prefix + entry.name];
    if (entry.isDirectory()) return [[key, null], ...Object.entries(snapshot(full, `${key}/`))];
    return [[key, entry.isSymbolicLink() ? `-> ${fs.readlinkSync(full)}` : fs.readFileSync(full, 'utf8')]];
  });
  return Object.fromEntries(entries);
}

export function systemError(code, errno) {
  return Object.assign(new Error(code), { code, errno, syscall: 'write' });
}
