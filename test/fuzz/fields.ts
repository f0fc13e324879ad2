/* Where a sample's fields are. Each is { file, offset, length, big, kind }, and may have a `path`
   in the structure tree, `bits`, a `link`, and an `owner`: the file that it is part of. */

import { Disk } from '../../main/engine/compat/disk';
import { walk } from '../../main/engine/fs/api/walk';
import { diskStructures, rebasePath } from '../../main/engine/graph/structures';
import { CachedStructure } from '../../main/engine/operations/edit/covering';

/** How many of a list's first records are looked at, and how many more from all over it. */
const WIDTH = 24;
const MAX_RECORDS = 6000;
const PER_KIND = 40;

function* filesOf(disk) {
  for (const slot of disk.volumes) {
    const root = { path: '/', node: disk.mount(slot).root };
    for (const entry of [root, ...walk(root, { report() {}, all: true })]) yield { ...entry, slot };
  }
}

/** Each record, with the file that it defines, if any. */
function* records(disk, files) {
  const root = new CachedStructure(diskStructures(disk));
  const queue = new Map([[root, undefined]]);
  const add = (branch, owner) => branch && !queue.has(branch) && queue.set(branch, owner);
  for (const { path, node, slot } of files) {
    for (const { structure } of node.definitions()) if (structure) add(root.find(rebasePath(slot, structure)), path);
  }
  for (const [branch, owner] of queue) {
    const fields = branch.node.fields?.() ?? [];
    yield { path: branch.path, fields, owner };
    if (queue.size > MAX_RECORDS) continue;
    const { count } = branch.list;
    for (let step = 0; step < Math.min(count, WIDTH); step++) {
      for (const index of [step, Math.floor(((step + 1) * (count - 1)) / WIDTH)]) add(branch.child(index), owner);
    }
    for (const { link } of fields.slice(0, 64)) if (link?.structure) add(root.find(link.structure), owner);
  }
}

/** The start of each compressed run, for the decoders. */
function* packedRuns(files) {
  for (const { path, node, slot } of files) {
    const run = node.type === 'file' && [...node.extents()].find(({ kind }) => kind === 'compressed');
    if (run)
      yield {
        file: 0,
        offset: slot.offset + run.offset,
        length: Math.min(run.storedLength, 256),
        kind: 'compressed',
        owner: path,
      };
  }
}

function spread(items, count) {
  if (items.length <= count) return items;
  return Array.from({ length: count }, (_, index) => items[Math.floor((index * items.length) / count)]);
}

/** Lists of the fields of one kind, so that a superblock's field is chosen as often as all of a table's entries. */
function byKind(fields) {
  const kinds = new Map();
  for (const field of fields) {
    if (!kinds.has(field.kind)) kinds.set(field.kind, []);
    kinds.get(field.kind).push(field);
  }
  return [...kinds.values()].map((all) => {
    const set = all.filter(({ zero }) => !zero);
    return [
      ...spread(set, PER_KIND),
      ...all.filter(({ zero }) => zero).slice(0, 1 + (Math.min(set.length, PER_KIND) >> 2)),
    ];
  });
}

/** The fields that the structure tree shows. */
export function declaredFields([image]) {
  const found = new Map();
  let checksums = false;
  const disk = new Disk(image);
  const files = [...filesOf(disk)];
  for (const { path, fields, owner } of records(disk, spread(files, 150))) {
    for (const { name, offset, length, type, bits, link, checksum } of fields) {
      if (length === 0 || offset + length > image.size) continue;
      checksums ||= checksum !== undefined;
      const zero = !image.read(offset, length).some((byte) => byte !== 0);
      const kind = name.replace(/\d+/g, '');
      const place = link && { offset: link.offset, length: link.length };
      const field = { file: 0, offset, length, big: type.includes('be'), kind, path, bits, link: place, zero, owner };
      if (!found.has(`${offset} ${name}`)) found.set(`${offset} ${name}`, field);
    }
  }
  return { kinds: byKind([...found.values(), ...packedRuns(files)]), checksums };
}

const READERS = Object.keys(Buffer.prototype).filter((name) => /^read(Big)?U?[Ii]nt/.test(name));

/** For parsers with no structure tree: the integers that `use` reads from the files, told apart by who reads them. */
export function observedFields(images, use) {
  const filled = new Map();
  const found = new Map();
  const sizes = images.map(({ size }) => size);
  const fill = (target, at, length, { file, offset }) => {
    if (!filled.has(target.buffer)) filled.set(target.buffer, []);
    filled.get(target.buffer).unshift({ file, offset, at: target.byteOffset + at, length });
  };
  const placeOf = (bytes, at) => {
    const position = bytes.byteOffset + at;
    const read = filled.get(bytes.buffer)?.find((each) => position >= each.at && position < each.at + each.length);
    return read && { file: read.file, offset: read.offset + position - read.at };
  };
  for (const [file, image] of images.entries()) {
    const readInto = image.readInto.bind(image);
    image.readInto = (offset, target) => {
      readInto(offset, target);
      fill(target, 0, target.length, { file, offset });
    };
  }
  const note = (bytes, at, length, big, value) => {
    const { file, offset } = placeOf(bytes, at) ?? {};
    if (file === undefined) return;
    const key = `${file} ${offset} ${length}`;
    if (found.has(key) || offset + length > sizes[file]) return;
    const callers = new Error().stack.split('\n').slice(3, 6).join();
    const kind = callers.includes('RecordType') ? key : callers;
    found.set(key, { file, offset, length, big, kind, zero: Number(value) === 0 });
  };
  const originals = Object.fromEntries(READERS.map((name) => [name, Buffer.prototype[name]]));
  // A cache copies what it has read.
  Buffer.prototype.set = function (bytes, at = 0) {
    Uint8Array.prototype.set.call(this, bytes, at);
    const place = placeOf(bytes, 0);
    if (place) fill(this, at, bytes.length, place);
  };
  for (const name of READERS) {
    Buffer.prototype[name] = function (at = 0, length) {
      const value = originals[name].call(this, at, length);
      note(this, at, length ?? Number(/\d+/.exec(name)[0]) / 8, name.endsWith('BE'), value);
      return value;
    };
  }
  try {
    use();
  } finally {
    Object.assign(Buffer.prototype, originals);
    delete Buffer.prototype.set;
    for (const image of images) delete image.readInto;
  }
  const kinds = byKind(found.values());
  return { kinds: kinds.map((fields) => fields.map((field) => ({ ...field, kind: 'integer' }))) };
}

/** Numbers that are written out in text, as in tar, PDF and a VMDK descriptor. */
export function writtenNumbers(images) {
  return images.flatMap((image, file) => {
    const text = image.read(0, Math.min(image.size, 32768)).toString('latin1');
    const numbers = [...text.matchAll(/(?<=[ -~\n]{2}|\d\0)\d+(?=[ -~\n]{2}|\0)/g)];
    const fields = numbers.map(({ 0: digits, index }) => ({
      file,
      offset: index,
      length: digits.length,
      kind: 'digits',
    }));
    return fields.length > 1 ? [spread(fields, 4 * PER_KIND)] : [];
  });
}
