import { lvm } from '../../../main/engine/layers/lvm';
import { readPhysicalVolume } from '../../../main/engine/layers/lvm/physical-volume';
import { labelCrc, lvmCrc, MdaHeader, mdaHeaderCrc, thinCsum } from '../../../main/engine/layers/lvm/records';
import { random } from '../../support/random';
import { observedFields } from '../fields';
import { Image } from '../image';
import { insist, isCount, show, showAll, Trial } from './trial';

const THIN_BLOCK = 4096;
const NUMBERS = [
  '0',
  '1',
  '2',
  '3',
  '-1',
  '127',
  '65536',
  '4294967296',
  '137438953471',
  '9007199254740993',
  '""',
  '[]',
];
const TYPES = ['striped', 'mirror', 'raid1', 'raid5', 'raid0', 'thin', 'thin-pool', 'snapshot', 'zero', 'error'];

function unfold(trial, node) {
  node.fields?.();
  const list = node.children?.();
  if (list?.count) unfold(trial, list.at(trial.dice.below(list.count)));
}

function useDevice(trial, device, parents) {
  const { size } = device.source;
  const check = ({ offset, length }) =>
    insist(isCount(offset) && isCount(length) && offset + length <= size, 'an extent lies outside its volume');
  trial.skim(device.source, 2 ** 17);
  trial.page(100, () => device.toParent({ offset: 0, length: Math.min(size, 2 ** 22) }), check);
  const parent = trial.dice.below(parents.length);
  const range = { parent, offset: 0, length: parents[parent].size };
  trial.page(100, () => device.fromParent(range), check);
  trial.page(100, () => device.overhead(range));
  for (const { offset, length } of device.footprint())
    insist(isCount(offset) && isCount(length), 'a footprint is no range');
}

function use(trial, { images }) {
  const lost = images.length > 1 && trial.dice.chance(0.25) ? trial.dice.below(images.length) : -1;
  const members = images
    .map((source, index) => ({ header: trial.attempt(() => lvm.probe(source)), source, name: `disk ${index}` }))
    .filter(({ header }, index) => header && index !== lost);
  if (members.length === 0) return trial.report();
  for (const { header } of members) for (const node of header.structures()) unfold(trial, node);
  const context = { keys: {}, report: trial.report, verify: trial.dice.chance(0.8) };
  const { title, reason = '', details, devices } = lvm.assemble(members, context);
  show(title, reason);
  showAll(details);
  for (const { table, size, members: used, snapshot } of devices) {
    insist(isCount(size), 'the size of a volume is no count');
    showAll(snapshot?.details);
    const parents = used.map((index) => members[index].source);
    useDevice(trial, lvm.open(structuredClone(table), parents, context), parents);
  }
}

function survey(images, sample) {
  const copies = sample.files.map((file) => new Image(file));
  const { kinds } = observedFields(copies, () => use(new Trial(random(0)), { images: copies }));
  const disks = images.map((image, file) => {
    const { labelOffset, areas } = readPhysicalVolume(image);
    const texts = areas.map(({ textRanges }) =>
      textRanges.map(({ offset, length }) => image.read(offset, length).toString('latin1')).join(''),
    );
    const thinBlocks = [...sample.files[file].pages].flatMap(([page, bytes]) => {
      const kind = ['node', 'superblock'].find(
        (each) => thinCsum(Buffer.from(bytes), each) === Buffer.from(bytes).readUInt32LE(),
      );
      return kind ? { offset: page * THIN_BLOCK, kind } : [];
    });
    return { labelOffset, areas: areas.map(({ offset }) => offset), text: texts[0], thinBlocks };
  });
  return { kinds, disks };
}

/** Replaces a number, a string or a whole line of the metadata, often with another of its own. */
function changeText(dice, text) {
  const [pattern, others] = dice.pick([
    [/(?<=[=,] )\d+/g, NUMBERS],
    [/(?<=[=,] )\d+/g, NUMBERS],
    [/"[\w-]+"/g, []],
    [/(?<=type = ")[\w-]+/g, TYPES],
    [/^.+$/gm, ['']],
  ]);
  const found = [...text.matchAll(pattern)];
  const { 0: old, index } = dice.pick(found);
  const value = others.length > 0 && dice.chance(0.7) ? dice.pick(others) : dice.pick(found)[0];
  return text.slice(0, index) + value + text.slice(index + old.length);
}

/** Changes the text too, since its checksum would hide nearly every change that is made to its bytes. */
function mend({ dice }, { sample: { disks }, images }) {
  if (!dice.chance(0.85)) return [];
  let { text } = disks[0];
  for (let left = dice.pick([0, 1, 2, 4]); left > 0; left--) text = changeText(dice, text);
  const mended = [];
  for (const [file, { labelOffset, areas, thinBlocks }] of disks.entries()) {
    const rewrite = (offset, length, change) => {
      const bytes = images[file].read(offset, length);
      change(bytes);
      images[file].write(offset, bytes);
      mended.push({ file, offset, length, told: 'rewritten with a good checksum' });
    };
    rewrite(labelOffset, 512, (label) => label.writeUInt32LE(labelCrc(label), 16));
    for (const { offset, kind } of thinBlocks)
      rewrite(offset, THIN_BLOCK, (block) => block.writeUInt32LE(thinCsum(block, kind)));
    for (const offset of areas) {
      const bytes = Buffer.from(text === disks[0].text ? '' : text, 'latin1');
      rewrite(offset, 512 + bytes.length, (area) => {
        if (bytes.copy(area, 512) > 0)
          MdaHeader.write(area, 0, { committed: { offset: 512, size: bytes.length, checksum: lvmCrc(bytes) } });
        area.writeUInt32LE(mdaHeaderCrc(area.subarray(0, 512)));
      });
    }
  }
  return mended;
}

export const lvmGroups = { aim: 0.85, use, survey, mend };
