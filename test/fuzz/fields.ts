/* Where a sample's fields are. Each is { file, offset, length, big, kind }, and may have a `path`, `bits` and a `link`. */

import { Disk } from '../../main/engine/disk/disk';
import { diskStructures, rebasePath } from '../../main/engine/disk/structures';
import { Branch } from '../../main/engine/edit/covering';
import { walk } from '../../main/engine/volume/walk';

/** How many of a list's first records are looked at, and how many more from all over it. */
const WIDTH = 24;
const MAX_RECORDS = 6000;
const PER_KIND = 40;

function* definitions(disk) {
  for (const slot of disk.volumes) {
    for (const { node } of walk({ path: '/', node: disk.mount(slot).root }, { report() {}, all: true })) {
      for (const { structure } of node.definitions()) if (structure) yield rebasePath(slot, structure);
    }
  }
}

function* records(disk) {
  const root = new Branch(diskStructures(disk));
  const defining = [...definitions(disk)].map((path) => root.find(path));
  const queue = new Set([root, ...spread(defining, 300)]);
  for (const branch of queue) {
    if (!branch) continue;
    const fields = branch.node.fields?.() ?? [];
    yield { path: branch.path, fields };
    if (queue.size > MAX_RECORDS) continue;
    const { count } = branch.list;
    for (let step = 0; step < Math.min(count, WIDTH); step++) {
      queue.add(branch.child(step)).add(branch.child(Math.floor(((step + 1) * (count - 1)) / WIDTH)));
    }
    for (const { link } of fields.slice(0, 64)) if (link?.structure) queue.add(root.find(link.structure));
  }
}

function spread(items, count) {
  if (items.length <= count) return items;
  return Array.from({ length: count }, (_, index) => items[Math.floor((index * items.length) / count)]);
}

/** Lists of the fields of one kind, so that a superblock's field is chosen as often as all of a table's entries. */
function byKind(fields) {
  const kinds = new Map();
  for (const field of fields) kinds.get(field.kind)?.push(field) ?? kinds.set(field.kind, [field]);
  return [...kinds.values()].map((all) => {
    const set = all.filter(({ zero }) => !zero);
    return [...spread(set, PER_KIND), ...all.filter(({ zero }) => zero).slice(0, 1 + (Math.min(set.length, PER_KIND) >> 2))];
  });
}

/** The fields that the structure tree shows. */
export function declaredFields([image]) {
  const found = new Map();
  let checksums = false;
  for (const { path, fields } of records(new Disk(image))) {
    for (const { name, offset, length, type, bits, link, checksum } of fields) {
      if (length === 0 || offset + length > image.size) continue;
      checksums ||= checksum !== undefined;
      const zero = !image.read(offset, length).some((byte) => byte !== 0);
      const kind = name.replace(/\d+/g, '');
      const place = link && { offset: link.offset, length: link.length };
      const field = { file: 0, offset, length, big: type.includes('be'), kind, path, bits, link: place, zero };
      found.set(`${offset} ${name}`, field);
    }
  }
  return { kinds: byKind(found.values()), checksums };
}

const READERS = Object.keys(Buffer.prototype).filter((name) => /^read(Big)?U?[Ii]nt/.test(name));

/** For parsers with no structure tree: the integers that `use` reads from the files, told apart by who reads them. */
export function observedFields(images, use) {
  const filled = new Map();
  const found = new Map();
  const sizes = images.map(({ size }) => size);
  for (const [file, image] of images.entries()) {
    const readInto = image.readInto.bind(image);
    image.readInto = (offset, target) => {
      readInto(offset, target);
      if (!filled.has(target.buffer)) filled.set(target.buffer, []);
      filled.get(target.buffer).unshift({ file, offset, at: target.byteOffset, length: target.length });
    };
  }
  const note = (bytes, at, length, big, value) => {
    const position = bytes.byteOffset + at;
    const read = filled.get(bytes.buffer)?.find((each) => position >= each.at && position + length <= each.at + each.length);
    if (!read) return;
    const { file } = read;
    const offset = read.offset + position - read.at;
    const key = `${file} ${offset} ${length}`;
    if (found.has(key) || offset + length > sizes[file]) return;
    const callers = new Error().stack.split('\n').slice(3, 6).join();
    const kind = callers.includes('RecordType') ? key : callers;
    found.set(key, { file, offset, length, big, kind, zero: Number(value) === 0 });
  };
  const originals = Object.fromEntries(READERS.map((name) => [name, Buffer.prototype[name]]));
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
    for (const image of images) delete image.readInto;
  }
  const kinds = byKind(found.values());
  return { kinds: kinds.map((fields) => fields.map((field) => ({ ...field, kind: 'integer' }))) };
}
