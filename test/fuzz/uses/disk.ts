/* What a user does with a disk. Every case opens it, lists it and looks at what was damaged; the rest is by chance. */

import { Disk } from '../../../main/engine/compat/disk';
import { bufferSource, sliceSource } from '../../../main/engine/core/source';
import { structureAt } from '../../../main/engine/core/struct/structure';
import { ContentSource, extentsOf } from '../../../main/engine/fs/api/content';
import { lookup, walk } from '../../../main/engine/fs/api/walk';
import { drivers } from '../../../main/engine/fs/registry';
import { Ownership } from '../../../main/engine/graph/owners';
import { diskStructures } from '../../../main/engine/graph/structures';
import { peek } from '../../../main/engine/io/sources/peek';
import { checkVolume } from '../../../main/engine/operations/check';
import { diffVolumes } from '../../../main/engine/operations/history/diff';
import { versionsOf } from '../../../main/engine/operations/history/versions';
import { Recovery } from '../../../main/engine/operations/recover/recover';
import { scan } from '../../../main/engine/operations/scan/scan';
import { insist, isCount, show, showAll } from './trial';

const PAGE = 100;
const SCANNED = 2 ** 21;
const SWEPT = 2 ** 24;
const SWEEP_CHUNK = 2 ** 18;

function inspect(trial, volume, node, extents = PAGE) {
  insist(isCount(node.stat().size), 'a size is no count');
  if (node.type === 'symlink') node.target?.();
  trial.page(
    extents,
    () => extentsOf(node),
    ({ length }) => insist(isCount(length), 'the length of an extent is no count'),
  );
  if (node.type === 'file') trial.skim(new ContentSource(volume.source, node));
}

function describe(trial, node) {
  trial.attempt(() => node.brief?.());
  trial.attempt(() => showAll(node.details()));
  trial.attempt(() => node.definitions());
  trial.page(PAGE, () => node.overhead?.() ?? []);
}

/** All of a file or folder that was damaged: a list with no end shows as a hang. */
function study(trial, volume, path) {
  const { node } = lookup(volume.root, path);
  describe(trial, node);
  if (node.type === 'dir') trial.page(Infinity, () => node.children());
  inspect(trial, volume, node, Infinity);
}

/** Gives some of the paths. */
function browse(trial, volume, count) {
  const paths = [];
  const entries = () => walk({ path: '/', node: volume.root }, { report: trial.report, all: true });
  trial.attempt(() => describe(trial, volume.root));
  trial.page(count, entries, ({ path, node }) => {
    paths.push(path);
    if (paths.length > 20 && !trial.dice.chance(0.1)) return;
    if (trial.dice.chance(3 / (paths.length + 3))) describe(trial, node);
    inspect(trial, volume, node);
  });
  trial.attempt(() => lookup(volume.root, trial.dice.pick(paths) ?? '/missing'));
  return paths;
}

/** Opens a node, and goes on down through some of its children. */
function unfold(trial, node, depth) {
  show(node.label);
  trial.attempt(() => node.fields?.().forEach(({ name, meaning = '' }) => show(`${name}: ${meaning}`)));
  const list = depth > 0 && trial.attempt(() => node.children?.());
  if (!list) return;
  insist(isCount(list.count), 'the length of a list is no count');
  if (list.count === 0) return;
  const indexes = [trial.dice.below(list.count), trial.dice.pick([0, list.count - 1])];
  for (const index of new Set(indexes)) trial.attempt(() => unfold(trial, list.at(index), depth - 1));
}

function map(trial, volume) {
  for (const usage of volume.maps()) {
    insist(isCount(usage.count), 'the size of a map is no count');
    if (usage.count === 0) continue;
    for (const index of new Set([0, usage.count - 1, trial.dice.below(usage.count)])) {
      trial.attempt(() => usage.cell(index));
      trial.attempt(() => usage.parts?.(index));
    }
  }
}

function travel(trial, volume, paths) {
  const { history } = volume;
  const point = history && trial.dice.pick(history.points());
  if (!point) return;
  const { report } = trial;
  trial.page(PAGE, () => history.operations?.(point.id) ?? []);
  const past = history.mount(point.id);
  browse(trial, past, 12);
  if (trial.dice.chance(0.3)) trial.page(PAGE, () => diffVolumes(past, volume, { report }));
  if (trial.dice.chance(0.2)) versionsOf(history, trial.dice.pick(paths) ?? '/', { report, quick: true });
}

function edit(trial, { writing }, store, paths) {
  const options = { report: trial.report, now: () => 1.8e12 };
  if (writing.repair && trial.dice.chance(0.5)) return writing.repair(store, options);
  const editor = writing.edit(store, options);
  const path = () => trial.dice.pick(paths) ?? '/1';
  trial.attempt(() => editor.writeFile(trial.dice.pick([path(), '/7']), bufferSource(Buffer.alloc(9000, 1))));
  trial.attempt(() => editor.truncate(path(), 600));
  trial.attempt(() => editor.remove(path()));
  editor.close();
}

function useVolume(trial, disk, slot, image, owners) {
  const sometimes = (share, act) => trial.dice.chance(share) && trial.attempt(act);
  sometimes(0.1, () => checkVolume(disk, slot));
  const volume = disk.mount(slot);
  trial.attempt(() => showAll(volume.details()));
  for (const path of owners) trial.attempt(() => study(trial, volume, path));
  const paths = browse(trial, volume, trial.dice.chance(0.1) ? Infinity : 12);
  sometimes(0.2, () => map(trial, volume));
  sometimes(0.1, () =>
    trial.page(
      Infinity,
      () => volume.deleted?.() ?? [],
      ({ node }) => inspect(trial, volume, node),
    ),
  );
  sometimes(0.1, () =>
    trial.page(
      Infinity,
      () => volume.unreachable?.() ?? [],
      ({ node }) => inspect(trial, volume, node),
    ),
  );
  sometimes(0.15, () => travel(trial, volume, paths));
  const driver = drivers.find(({ format }) => format === slot.format);
  if (driver.writing) sometimes(0.25, () => edit(trial, driver, image.store(slot.offset, slot.size), paths));
}

/** Sweeps the image as if no volume were present, so that the damaged volume is rebuilt as a former one. */
function useRemnants(trial, image, remnants) {
  const collector = remnants.collector({ source: image, present: [], isInUse: () => false, tick() {} });
  for (let offset = 0; offset < Math.min(SWEPT, image.size); offset += SWEEP_CHUNK) {
    const bytes = peek(image, offset, SWEEP_CHUNK + 4096);
    collector.visit(bytes, Math.min(SWEEP_CHUNK, bytes.length), offset);
  }
  for (const { offset, size, plan } of collector.finish()) {
    insist(isCount(offset) && isCount(size), 'the place of a former volume is no count');
    const stored = JSON.parse(JSON.stringify(plan));
    const volume = remnants.mount(sliceSource(image, offset, size), stored, { report: trial.report });
    trial.attempt(() => showAll(volume.details()));
    browse(trial, volume, PAGE);
    trial.attempt(() => map(trial, volume));
    trial.attempt(() => unfold(trial, volume.structures(), 3));
    trial.page(
      PAGE,
      () => volume.deleted?.() ?? [],
      ({ node }) => inspect(trial, volume, node),
    );
  }
}

export function useDisk(trial, { images: [image], changes, sample }) {
  const { dice, report } = trial;
  const disk = new Disk(image, { report, format: dice.chance(0.2) ? sample.format : undefined });
  const root = diskStructures(disk);
  for (const { path } of changes) if (path) trial.attempt(() => unfold(trial, structureAt(root, path), 2));
  if (dice.chance(0.2)) unfold(trial, root, 5);
  if (dice.chance(0.08)) {
    const ownership = new Ownership(disk);
    const offsets = [...changes.map(({ offset }) => offset), image.someOffset(dice)];
    for (const offset of offsets.filter((each) => each >= 0 && each < disk.size)) {
      const range = { offset, length: Math.min(4096, disk.size - offset) };
      trial.page(PAGE, () => ownership.owners(range));
      trial.page(
        8,
        () => ownership.records(range),
        (path) => unfold(trial, structureAt(root, path), 0),
      );
    }
  }
  const range = { offset: 0, length: Math.min(SCANNED, disk.size) };
  if (dice.chance(0.02)) trial.page(Infinity, () => scan(disk.source, { range, report }));
  if (dice.chance(disk.volumes.length > 0 ? 0.02 : 0.2)) {
    trial.page(Infinity, () => new Recovery(disk, { range, lostRange: range, report }).steps());
  }
  const remnants = drivers.find(({ format }) => format === sample.format)?.remnants;
  if (remnants && dice.chance(0.15)) trial.attempt(() => useRemnants(trial, image, remnants));
  if (disk.volumes.length === 0) report();
  const owners = new Set(changes.flatMap(({ owner }) => owner ?? []));
  for (const slot of disk.volumes) trial.attempt(() => useVolume(trial, disk, slot, image, owners));
}
