/* The damage that a case does. Each change is { file, offset, length, told }, and a field's has its `path`. */

import { noise } from '../support/random';

const toNumber = (bytes, big) => BigInt(`0x${(big ? bytes : Buffer.from(bytes).reverse()).toString('hex')}`);

function toBytes(value, length, big) {
  const bytes = Buffer.from(
    BigInt.asUintN(length * 8, value)
      .toString(16)
      .padStart(length * 2, '0'),
    'hex',
  );
  return big ? bytes : bytes.reverse();
}

const holds = (range, offset) => offset >= range.offset && offset < range.offset + range.length;

function hostileNumber(dice, field, old, { sample, images, siblings }) {
  const width = field.bits?.count ?? field.length * 8;
  const power = () => 1n << BigInt(dice.below(width));
  const nudge = () => BigInt(dice.below(3) - 1);
  const unit = () => BigInt(dice.pick([1, 512, 1024, 2048, 4096]));
  const valueOf = (other) => (other ? toNumber(images[other.file].read(other.offset, other.length), other.big) : 0n);
  const pointers = () => (sample.pointers ??= sample.kinds.flat().filter(({ link, length }) => link && length <= 8));
  const toSelf = () => valueOf(dice.pick(pointers().filter(({ link }) => holds(link, field.offset))));
  const ways = [
    () => 0n,
    () => BigInt(dice.below(5)),
    () => BigInt(dice.below(256)),
    () => -1n,
    () => -BigInt(dice.below(16)),
    () => (1n << BigInt(width - 1)) + nudge(),
    () => power() + nudge(),
    () => power(),
    () => old ^ power(),
    () => old + dice.pick([-1n, 1n]),
    () => old + BigInt(dice.below(64) - 32),
    () => old * power(),
    () => old / 2n,
    () => BigInt(field.offset) / unit(),
    () => BigInt(images[field.file].size) / unit() + nudge(),
    () => valueOf(dice.pick(siblings.filter(({ length }) => length <= 8))),
  ];
  const pointerWays = [toSelf, toSelf, () => valueOf(dice.pick(pointers()))];
  return dice.pick(field.link && dice.chance(0.4) ? pointerWays : ways)();
}

function changeNumber(dice, field, context) {
  const { file, offset, length, big, bits = { shift: 0, count: length * 8 } } = field;
  const image = context.images[file];
  const stored = toNumber(image.read(offset, length), big);
  const [shift, mask] = [BigInt(bits.shift), (1n << BigInt(bits.count)) - 1n];
  const value = hostileNumber(dice, field, (stored >> shift) & mask, context) & mask;
  image.write(offset, toBytes((stored & ~(mask << shift)) | (value << shift), length, big));
  return { ...field, told: `${field.kind} = 0x${value.toString(16)}` };
}

/** Some bytes at `offset`, as a number of any width, or a run of one byte, of digits, of noise or of other bytes. */
function changeBytes(dice, file, offset, room, context) {
  const image = context.images[file];
  if (dice.chance(0.7)) {
    const length = Math.min(room, dice.pick([1, 1, 2, 4, 4, 8]));
    return changeNumber(
      dice,
      { file, offset, length, big: dice.chance(0.4), kind: 'bytes' },
      { ...context, siblings: [] },
    );
  }
  const length = Math.min(room, 1 + dice.below(dice.pick([8, 64, 1024])));
  const bytes = dice.pick([
    () => Buffer.alloc(length, dice.pick([0, 0xff, 0x80, 0x2f, 0x2e, 0x39, 0x37])),
    () => noise(length, dice.next()),
    () => image.read(Math.min(image.someOffset(dice), image.size - length), length),
  ])();
  image.write(offset, bytes);
  return { file, offset, length, told: `a run that starts ${bytes.toString('hex', 0, 8)}` };
}

const NUMERALS = ['0', '1', '-1', '65536', '4294967296', '9007199254740993', '9'.repeat(30), '1e999', '0.5', ''];

/** In its own width, or in any, which moves the bytes after it. */
function changeDigits(dice, field, { images }) {
  const { file, offset, length } = field;
  const image = images[file];
  const digits = dice.chance(0.5) ? dice.pick([...'0179']).repeat(length) : dice.pick(NUMERALS);
  const rest = image.read(offset + length, Math.min(image.size - offset - length, 32768));
  image.write(offset, Buffer.concat([Buffer.from(digits), rest], length + rest.length));
  return { ...field, told: `digits = "${digits}"` };
}

function changeField(dice, context, near) {
  const { kinds } = context.sample;
  const isNear = (field) => field.file === near.file && Math.abs(field.offset - near.offset) < 128;
  const close = near ? kinds.filter((fields) => fields.some(isNear)).map((fields) => fields.filter(isNear)) : [];
  // A field that is zero everywhere is most often reserved, and gets a second throw.
  const [first, second] = [0, 1].map(() => dice.pick(close.length > 0 ? close : kinds));
  const siblings = first[0].zero ? second : first;
  const field = dice.pick(siblings);
  if (field.kind === 'digits') return changeDigits(dice, field, context);
  if (field.length <= 8) return changeNumber(dice, field, { ...context, siblings });
  const skip = dice.below(Math.min(field.length, dice.pick([1, 16, Infinity])));
  return {
    ...changeBytes(dice, field.file, field.offset + skip, field.length - skip, context),
    path: field.path,
    owner: field.owner,
  };
}

/** A place near the start or the end of a file, near a field, or anywhere that holds something. */
function somePlace(dice, { sample, images }) {
  const field = sample.kinds.length > 0 && dice.chance(0.3) ? dice.pick(dice.pick(sample.kinds)) : undefined;
  const file = field?.file ?? dice.below(images.length);
  const image = images[file];
  const distance = dice.below(Math.min(image.size, dice.pick([32, 128, 512])));
  const offset = field
    ? field.offset + distance
    : dice.pick([distance, distance, image.size - 1 - distance, image.someOffset(dice), image.someOffset(dice)]);
  return { file, offset: Math.min(offset, image.size - 1) };
}

/** Changes one to six places. `aim` is the share of them that are fields. */
export function mutate(dice, sample, images, aim) {
  const context = { sample, images };
  const changes = [];
  for (let left = dice.pick([1, 1, 2, 2, 3, 4, 6]); left > 0; left--) {
    if (sample.kinds.length > 0 && dice.chance(aim)) {
      changes.push(changeField(dice, context, dice.chance(0.6) ? changes.at(-1) : undefined));
    } else {
      const { file, offset } = somePlace(dice, context);
      changes.push(changeBytes(dice, file, offset, images[file].size - offset, context));
    }
  }
  return changes;
}

/** Now and then, cuts a file short or makes a sector of it unreadable. */
export function maim(dice, sample, images) {
  if (!dice.chance(0.14)) return [];
  const { file, offset } = somePlace(dice, { sample, images });
  if (dice.chance(0.35)) {
    images[file].unreadable = { offset: offset - (offset % 512), length: 512 };
    return [{ file, ...images[file].unreadable, told: 'unreadable' }];
  }
  images[file].size = offset;
  return [{ file, offset, length: 0, told: 'cut short' }];
}
