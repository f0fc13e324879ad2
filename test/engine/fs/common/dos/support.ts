import { DamageError, StrataError } from '../../../../../main/engine/core/errors';
import { bufferSource, readBytes } from '../../../../../main/engine/core/source';
import { structureAt } from '../../../../../main/engine/core/struct/structure';
import { ContentSource, extentsOf } from '../../../../../main/engine/fs/api/content';
import { lookup, walk } from '../../../../../main/engine/fs/api/walk';
import { FileSource } from '../../../../../main/engine/io/sources/file';
import { random, sha256 } from '../../../../support/random';

/** An image whose bytes in one range cannot be read. */
export function failing(image, offset, length = 512) {
  const whole = bufferSource(image);
  const readInto = (at, target) => {
    if (at < offset + length && offset < at + target.length) throw new DamageError('read error', undefined, offset);
    whole.readInto(at, target);
  };
  return { size: whole.size, readInto };
}

/** Mounts an image in memory or a source, and collects what is reported. */
export function open(driver, image, options = {}) {
  const problems = [];
  const report = (problem) => problems.push(problem);
  const volume = driver.mount(image.readInto ? image : bufferSource(image), { ...options, report });
  const node = (path) => lookup(volume.root, path).node;
  const content = (file) => readBytes(new ContentSource(volume.source, file), 0, file.stat().size);
  const entries = () => [...walk({ path: '/', node: volume.root }, { report })];
  const told = (severity) => [
    ...new Set(problems.filter((each) => each.severity === severity).map(({ where, what }) => `${where}: ${what}`)),
  ];
  return {
    volume,
    node,
    entries,
    read: (path) => content(node(path)),
    paths: () => entries().map(({ path }) => path),
    extents: (path) => [...extentsOf(node(path))],
    hashes: () =>
      Object.fromEntries(
        entries().map(({ path, node }) => [path, node.type === 'dir' ? 'dir' : sha256(content(node))]),
      ),
    detail: (label) => volume.details().find((row) => row.label === label)?.value,
    field: (path, name) =>
      structureAt(volume.structures(), path)
        .fields()
        .find((field) => field.name === name),
    damage: () => told('damage'),
    notes: () => told('note'),
  };
}

/** The nodes of a structure tree, with at most `most` children of each. */
export function* structures(node, most = 400, path = []) {
  yield { node, path };
  const children = path.length < 12 ? node.children?.() : undefined;
  for (let index = 0; index < Math.min(most, children?.count ?? 0); index++) {
    const child = children.at(index);
    yield* structures(child, most, [...path, child.key]);
  }
}

/** Checks that every pointer leads to a node and every checksum is good, and counts both. */
export function checkStructures({ volume, entries }) {
  const fields = [...structures(volume.structures())].flatMap(({ node }) => node.fields?.() ?? []);
  const links = [...fields.map(({ link }) => link), ...entries().flatMap(({ node }) => node.definitions())];
  const followable = links.filter((link) => link?.structure);
  for (const link of followable)
    expect(structureAt(volume.structures(), link.structure).range.offset).toBe(link.offset);
  const checksums = fields.filter(({ checksum }) => checksum);
  expect(checksums.filter(({ checksum }) => !checksum.good)).toEqual([]);
  return { links: followable.length, checksums: checksums.length };
}

/** Checks that regions, free space, content and slack cover the volume, with no byte owned twice. */
export function checkTiling({ volume, entries }) {
  const all = volume.structures().range;
  const nodes = [volume.root, ...entries().map(({ node }) => node)];
  const owned = nodes.flatMap((node) => [...node.extents(), ...node.overhead()]);
  const ranges = [...volume.regions(all), ...volume.freeRanges(all), ...owned].sort((a, b) => a.offset - b.offset);
  const ends = ranges.map(({ offset, length }) => offset + length);
  expect([...ranges.map(({ offset }) => offset), all.length]).toEqual([0, ...ends]);
}

/** What it takes to probe and mount an image file, describe it and list its root. */
export function costOfOpening(driver, file) {
  const below = new FileSource(file);
  const cost = { reads: 0, bytes: 0 };
  const readInto = (offset, target) => {
    cost.reads++;
    cost.bytes += target.length;
    below.readInto(offset, target);
  };
  const source = { size: below.size, readInto };
  const { size } = driver.probe(source);
  const volume = driver.mount(source, { report: (problem) => expect(problem).toBeUndefined() });
  volume.details();
  volume.maps();
  expect([...volume.root.children()]).toEqual([]);
  below.close();
  return { size, cost };
}

/** Runs the scan's part of a driver over every sector of `image`. */
export function findings(driver, image) {
  const hits = [];
  for (let start = 0; start + 512 <= image.length; start += 512) {
    for (const { magic, magicOffset, examine } of driver.signatures) {
      if (!image.subarray(start + magicOffset, start + magicOffset + magic.length).equals(magic)) continue;
      const finding = examine(bufferSource(image), start);
      if (finding) hits.push([start, finding.description]);
    }
  }
  return hits;
}

function tolerating(type, action) {
  try {
    action();
  } catch (error) {
    if (!(error instanceof type)) throw error;
  }
}

/** Scrambles bytes within `areas` and uses all of the driver. Only damage may be thrown. Counts the rounds that saw any. */
export function scramble(driver, original, areas, rounds) {
  let noticed = 0;
  for (let seed = 0; seed < rounds; seed++) {
    const { below, pick } = random(seed);
    const image = Buffer.from(original);
    for (let count = 0; count < 12; count++) {
      const { offset, length } = pick(areas);
      image[offset + below(length)] = pick([0, 0xff, below(256), below(256)]);
    }
    if (!driver.probe(bufferSource(image)).found) {
      expect(() => open(driver, image)).toThrow(StrataError);
      continue;
    }
    const { volume, entries, damage } = open(driver, image);
    const range = { offset: 0, length: image.length };
    for (const { node } of entries())
      void [[...extentsOf(node)], [...node.overhead()], node.details(), node.definitions()];
    void [volume.details(), [...volume.regions(range)], volume.maps()[0].cell(0)];
    tolerating(DamageError, () => {
      for (const { node } of structures(volume.structures(), 16)) node.fields?.();
    });
    if (damage().length > 0) noticed++;
  }
  return noticed;
}

/** The deleted entries by path, each file with its `bytes` and those of its `others`. */
export function deletedOf({ volume }) {
  const content = (node) => readBytes(new ContentSource(volume.source, node), 0, node.stat().size);
  const withBytes = (entry) =>
    entry.node.type === 'file'
      ? { ...entry, bytes: content(entry.node), others: entry.alternatives?.map(content) }
      : entry;
  return Object.fromEntries([...volume.deleted()].map((entry) => [entry.path, withBytes(entry)]));
}
