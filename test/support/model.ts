import { crc32 } from 'node:zlib';
import { bufferSource } from '../../main/engine/core/source';
import { extentsOf, readExtent } from '../../main/engine/fs/api/content';
import { noise, random } from './random';

/* What an Editor ought to do, in memory, and seeded operations to hold one against it. */

const PAGE = 4096;
const ZEROS = Buffer.alloc(PAGE);

function refuse(code) {
  throw Object.assign(new Error(code), { code });
}

/** Sparse bytes, so that a file may be gigabytes long. */
class Content {
  size = 0;
  pages = new Map();

  write(position, bytes) {
    for (let done = 0; done < bytes.length;) {
      const index = Math.floor((position + done) / PAGE);
      if (!this.pages.has(index)) this.pages.set(index, Buffer.alloc(PAGE));
      done += bytes.copy(this.pages.get(index), (position + done) % PAGE, done);
      this.size = Math.max(this.size, position + done);
    }
    this.sum = undefined;
  }

  read(position, length) {
    const bytes = Buffer.alloc(Math.max(0, Math.min(length, this.size - position)));
    for (let done = 0; done < bytes.length;) {
      done += (this.pages.get(Math.floor((position + done) / PAGE)) ?? ZEROS).copy(
        bytes,
        done,
        (position + done) % PAGE,
      );
    }
    return bytes;
  }

  truncate(size) {
    for (const index of this.pages.keys()) if (index * PAGE >= size) this.pages.delete(index);
    this.pages.get(Math.floor(size / PAGE))?.fill(0, size % PAGE);
    this.size = size;
    this.sum = undefined;
  }

  digest() {
    const sumOf = (sum, [index, page]) => (page.equals(ZEROS) ? sum : sum + crc32(page, index >>> 0));
    this.sum ??= [...this.pages].reduce(sumOf, 0);
    return `${this.size} bytes, sum ${this.sum}`;
  }
}

function line(type, stat, fields, rest) {
  return [type, ...fields.map((field) => `${field}=${stat[field]}`), rest].join(' ');
}

/** A mounted volume, in the form of `Model.describe`. */
export function describeVolume(volume, fields = []) {
  const digestOf = (node) => {
    const content = new Content();
    for (const extent of extentsOf(node)) {
      if (extent.kind === 'hole') continue;
      const bytes = Buffer.allocUnsafe(extent.kind === 'unreadable' ? 1 : extent.length);
      readExtent(volume.source, extent, 0, bytes);
      content.write(extent.start, bytes);
    }
    content.size = node.stat().size;
    return content.digest();
  };
  const tree = {};
  const visit = (folder, path) => {
    for (const node of folder.children()) {
      if (node.hidden) continue;
      const rest = node.type === 'file' ? digestOf(node) : node.type === 'symlink' ? node.target() : '';
      tree[`${path}/${node.name}`] = line(node.type, node.stat(), fields, rest);
      if (node.type === 'dir') visit(node, `${path}/${node.name}`);
    }
  };
  visit(volume.root, '');
  return tree;
}

/** Equal for equal descriptions. */
export const fingerprint = (tree) => JSON.stringify(Object.entries(tree).sort(([a], [b]) => (a < b ? -1 : 1)));

export class Model {
  root = { type: 'dir', entries: new Map(), links: 2 };

  /** `fields` are those of `mode`, `uid`, `gid` and `links` that the format keeps. */
  constructor(fields = []) {
    this.fields = fields;
  }

  *walk(folder = this.root, path = '') {
    for (const [name, node] of folder.entries) {
      yield [`${path}/${name}`, node];
      if (node.entries) yield* this.walk(node, `${path}/${name}`);
    }
  }

  /** A line for each path. */
  describe() {
    const lineOf = (node) => line(node.type, node, this.fields, node.content?.digest() ?? node.target ?? '');
    return Object.fromEntries([...this.walk()].map(([path, node]) => [path, lineOf(node)]));
  }

  find(path) {
    return path.split('/').reduce((node, name) => (name ? node?.entries?.get(name) : node), this.root);
  }

  get(path) {
    return this.find(path) ?? refuse('ENOENT');
  }

  place(path) {
    const cut = path.lastIndexOf('/');
    const [folder, name] = [this.get(path.slice(0, cut)), path.slice(cut + 1)];
    return { folder, name, node: (folder.entries ?? refuse('ENOTDIR')).get(name) };
  }

  attach({ folder, name }, node) {
    folder.entries.set(name, node);
    node.links++;
    if (node.entries) folder.links++;
    return node;
  }

  detach({ folder, name, node }) {
    folder.entries.delete(name);
    node.links--;
    if (node.entries) folder.links--;
  }

  make(path, node) {
    const place = this.place(path);
    return place.node ? refuse('EEXIST') : this.attach(place, { mode: 0o644, uid: 0, gid: 0, links: 0, ...node });
  }

  contentOf(node) {
    return node.content ?? refuse(node.entries ? 'EISDIR' : 'EINVAL');
  }

  list(path) {
    return [...(this.get(path).entries ?? refuse('ENOTDIR')).keys()];
  }

  writeFile(path, bytes) {
    const content = this.contentOf(this.place(path).node ?? this.make(path, { type: 'file', content: new Content() }));
    content.truncate(0);
    content.write(0, bytes);
  }

  truncate(path, size) {
    this.contentOf(this.get(path)).truncate(size);
  }

  setAttributes(path, attributes) {
    Object.assign(this.get(path), attributes);
  }

  mkdir(path) {
    this.make(path, { type: 'dir', entries: new Map(), links: 1, mode: 0o755 });
  }

  symlink(target, path) {
    this.make(path, { type: 'symlink', target, mode: 0o777 });
  }

  mknod(path) {
    this.make(path, { type: 'special' });
  }

  link(existing, path) {
    const [place, node] = [this.place(path), this.get(existing)];
    if (node.entries) refuse('EPERM');
    if (place.node) refuse('EEXIST');
    this.attach(place, node);
  }

  remove(path) {
    const place = this.place(path);
    if ((place.node ?? refuse('ENOENT')).entries?.size) refuse('ENOTEMPTY');
    this.detach(place);
  }

  rename(fromPath, toPath) {
    const [from, to] = [this.place(fromPath), this.place(toPath)];
    if ((from.node ?? refuse('ENOENT')) === to.node) return;
    if (toPath.startsWith(`${fromPath}/`)) refuse('EINVAL');
    if (to.node) {
      if (!from.node.entries !== !to.node.entries) refuse(to.node.entries ? 'EISDIR' : 'ENOTDIR');
      this.remove(toPath);
    }
    this.detach(from);
    this.attach(to, from.node);
  }

  /** As with `r+`. */
  open(path) {
    const content = this.contentOf(this.get(path));
    return {
      content,
      read: (target, position) => content.read(position, target.length).copy(target),
      write: (bytes, position) => content.write(position, bytes),
      truncate: (size) => content.truncate(size),
      close() {},
    };
  }
}

const ON_HANDLES = {
  open(target, handles, slot, path) {
    const handle = target.open(path, 'r+');
    handles.get(slot)?.close();
    handles.set(slot, handle);
  },
  read(_, handles, slot, position, length) {
    const bytes = Buffer.alloc(length);
    return crc32(bytes.subarray(0, handles.get(slot).read(bytes, position)));
  },
  write: (_, handles, slot, position, bytes) => void handles.get(slot).write(bytes, position),
  ftruncate: (_, handles, slot, size) => handles.get(slot).truncate(size),
  close(_, handles, slot) {
    handles.get(slot).close();
    handles.delete(slot);
  },
};

/** Does `[name, ...args]` to a model or an editor. Gives `{ value }`, or `{ code }` if it is refused. */
export function perform(target, handles, [name, ...args]) {
  try {
    if (ON_HANDLES[name]) return { value: ON_HANDLES[name](target, handles, ...args) };
    if (name === 'list') return { value: target.list(...args).sort() };
    if (name === 'writeFile' && !(target instanceof Model)) args[1] = bufferSource(args[1]);
    target[name](...args);
    return { value: undefined };
  } catch (error) {
    if (!/^E[A-Z]+$/.test(error.code) || error.code === 'EIO') throw error;
    return { code: error.code };
  }
}

const WEIGHTS = {
  writeFile: 8,
  truncate: 3,
  remove: 5,
  rename: 5,
  setAttributes: 1,
  list: 1,
  mkdir: 3,
  symlink: 1,
  link: 2,
  mknod: 1,
  open: 4,
};
const HANDLE_WEIGHTS = { write: 8, read: 3, ftruncate: 2, close: 1 };

/** An editor and its model, in step. Replace `editor` with `reopened`. */
export class Trial {
  handles = new Map();
  modelHandles = new Map();
  /** How often each operation had each outcome, as "rename ok" or "rename EISDIR". */
  tally = {};

  /**
   * `names` are what paths are made of, `sizes` the lengths that are written, and `edges` the offsets near which
   * files are written and cut. `weights` change how often an operation comes; 0 leaves it out.
   */
  constructor(
    editor,
    { seed, fields, names = [...'abcdef'], sizes = [0, 100, 5000, 40_000], edges = [0, ...sizes], weights },
  ) {
    Object.assign(this, { editor, seed, names, sizes, edges, model: new Model(fields), rng: random(seed) });
    this.weights = { ...WEIGHTS, ...HANDLE_WEIGHTS, ...weights };
  }

  /** A random operation that the editor has. Some are bound to be refused. */
  next() {
    const { rng, model } = this;
    const has = (name) => (name in HANDLE_WEIGHTS ? this.handles.size > 0 : this.editor[name]);
    const name = rng.pick(
      Object.entries(this.weights).flatMap(([each, weight]) => Array(has(each) ? weight : 0).fill(each)),
    );
    const all = [...model.walk()];
    const paths = (type) => all.filter(([, node]) => !type || node.type === type).map(([path]) => path);
    const fresh = () => `${rng.pick(['', ...paths(rng.chance(0.95) ? 'dir' : undefined)])}/${rng.pick(this.names)}`;
    const old = (type) => (rng.chance(0.93) && rng.pick(paths(rng.chance(0.9) ? type : undefined))) || fresh();
    const length = () => Math.ceil(rng.pick(this.sizes) * (rng.chance(0.3) ? 1 : rng.next()));
    const offset = () => Math.max(0, rng.pick(this.edges) + rng.pick([0, 0, -1, 1, rng.below(20_000) - 10_000]));
    const bytes = () => {
      const made = noise(length(), rng.next());
      return rng.chance(0.2) ? made.fill(0, made.length >> 2, made.length >> 1) : made;
    };
    const slot = () => rng.pick([...this.handles.keys()]);
    const args = {
      writeFile: () => [rng.chance(0.3) ? old('file') : fresh(), bytes()],
      truncate: () => [old('file'), offset()],
      remove: () => [old()],
      rename: () => [old(), rng.chance(0.3) ? old() : fresh()],
      setAttributes: () => [old(), { mode: rng.below(0o10000) | 0o200, uid: rng.below(70_000) }],
      list: () => [old('dir')],
      mkdir: () => [fresh()],
      symlink: () => ['t'.repeat(rng.pick([1, 60, 192, 193, 1000])), fresh()],
      link: () => [old('file'), fresh()],
      mknod: () => [fresh(), { kind: rng.pick(['fifo', 'socket', 'char', 'block']) }],
      open: () => [rng.below(3), old('file')],
      write: () => [slot(), offset(), bytes()],
      read: () => [slot(), offset(), length()],
      ftruncate: () => [slot(), offset()],
      close: () => [slot()],
    };
    return [name, ...args[name]()];
  }

  /** Does it to both, and throws if they disagree. The model has no limits, so it skips what the editor has no room for. */
  step(operation = this.next()) {
    const got = perform(this.editor, this.handles, operation);
    const key = `${operation[0]} ${got.code ?? 'ok'}`;
    this.tally[key] = (this.tally[key] ?? 0) + 1;
    if (got.code === 'ENOSPC' || got.code === 'EFBIG') return got;
    const [actual, expected] = [got, perform(this.model, this.modelHandles, operation)].map((each) =>
      JSON.stringify(each),
    );
    if (actual === expected) return got;
    const words = operation.map((part) => (Buffer.isBuffer(part) ? `<${part.length} bytes>` : JSON.stringify(part)));
    throw new Error(`seed ${this.seed}: ${words.join(' ')} gave ${actual}, but the model ${expected}`);
  }

  reopened(editor) {
    this.editor = editor;
    this.handles.clear();
    this.modelHandles.clear();
  }
}
