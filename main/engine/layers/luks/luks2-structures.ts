/* The decoded view of a LUKS2 header, with the byte range of each value in its JSON. */

import type { ByteRange, FieldView } from '../../../../shared/model';
import { quietly } from '../../core/quietly';
import { listOf, type Region, type StructureNode } from '../../core/struct/structure';
import { jsonBytes, type HeaderCopy } from './luks2-copy';
import { MAX_SLOTS } from './luks2-metadata';
import { Luks2Header } from './records';

/** A string, number or literal of the JSON, with the keys and indexes that lead to it. */
interface JsonLeaf extends ByteRange {
  path: string[];
  token: string;
}

const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|[{}[\],]|[^\s{}[\],:"]+/g;
/** Real metadata has a few hundred values, five levels deep. */
const MAX_LEAVES = 8192;
const MAX_DEPTH = 16;

const SECTIONS = [
  ['keyslots', 'Key slots', 'Key slot'],
  ['segments', 'Segments', 'Segment'],
  ['digests', 'Digests', 'Digest'],
  ['tokens', 'Tokens', 'Token'],
] as const;

function valueOf(token: string): string {
  return token.startsWith('"') ? (JSON.parse(Buffer.from(token, 'latin1').toString()) as string) : token;
}

/** `JSON.parse` has accepted the text, but gives no positions. */
function leavesOf(copy: HeaderCopy): JsonLeaf[] {
  const leaves: JsonLeaf[] = [];
  // An open array has the index of its current item. An open object has its current key, once that has been read.
  const open: (number | string | undefined)[] = [];
  for (const { 0: token, index } of jsonBytes(copy).toString('latin1').matchAll(TOKEN)) {
    const current = open.at(-1);
    if (token === '{' || token === '[') open.push(token === '[' ? 0 : undefined);
    else if (token === '}' || token === ']') open.pop();
    else if (token === ',') open[open.length - 1] = typeof current === 'number' ? current + 1 : undefined;
    else if (current === undefined) open[open.length - 1] = valueOf(token);
    else if (open.length <= MAX_DEPTH) {
      const offset = copy.offset + Luks2Header.size + index;
      if (leaves.push({ path: open.map(String), token, offset, length: token.length }) === MAX_LEAVES) break;
    }
  }
  return leaves;
}

function fieldOf({ path, token, offset, length }: JsonLeaf, depth: number): FieldView {
  const name = path.slice(depth).join('.') || 'value';
  const value = valueOf(token);
  const isOffset = ['offset', 'area.offset'].includes(name) && /^\d{1,15}$/.test(value);
  const link = isOffset && { link: { label: `byte ${value}`, offset: Number(value), length: 1 } };
  return { name, offset, length, type: token.startsWith('"') ? 'JSON string' : 'JSON value', value, ...link };
}

/** The node of the object at `path`, whose values are `leaves`. */
function objectNode(label: string, path: string[], leaves: JsonLeaf[]): StructureNode {
  const [first, last] = [leaves[0], leaves.at(-1)];
  return {
    key: path.at(-1)!,
    label,
    range: first && { offset: first.offset, length: last!.offset + last!.length - first.offset },
    fields: () => leaves.map((leaf) => fieldOf(leaf, path.length)),
  };
}

function metadataNodes(copy: HeaderCopy): StructureNode[] {
  const leaves = leavesOf(copy);
  const within = (section: string): JsonLeaf[] => leaves.filter(({ path }) => path[0] === section);
  const sections = SECTIONS.map(([key, label, itemLabel]): StructureNode => {
    const items = new Map<string, JsonLeaf[]>();
    for (const leaf of within(key)) {
      const name = leaf.path[1] ?? '';
      if (!items.get(name)?.push(leaf)) items.set(name, [leaf]);
    }
    const nodes = [...items].map(([name, own]) => objectNode(`${itemLabel} ${name}`, [key, name], own));
    return { key, label, children: () => listOf(nodes) };
  });
  return [...sections, objectNode('Configuration', ['config'], within('config'))];
}

function binaryFields({ bytes, offset, header, checksum }: HeaderCopy): FieldView[] {
  const verdict = checksum && {
    checksum: { good: checksum.equals(header.csum.subarray(0, checksum.length)), expected: checksum.toString('hex') },
  };
  return Luks2Header.describe(bytes, offset).map((field) => (field.name === 'csum' ? { ...field, ...verdict } : field));
}

export function structuresOf(copies: HeaderCopy[]): StructureNode[] {
  return copies.map((copy) => ({
    key: copy.name,
    label: copy.name === 'primary' ? 'Primary header' : 'Secondary header',
    summary: copy.fault ?? `sequence number ${copy.header.seqid}`,
    range: { offset: copy.offset, length: copy.bytes.length },
    fields: () => binaryFields(copy),
    ...(copy.metadata && { children: () => listOf(metadataNodes(copy)) }),
  }));
}

function keyAreas({ name, metadata }: HeaderCopy): Region[] {
  return Array.from({ length: MAX_SLOTS }, (_, number) => String(number)).flatMap((key) => {
    const range = quietly(() => {
      const area = metadata?.object('keyslots').object(key).object('area');
      return area && { offset: area.count('offset'), length: area.count('size') };
    });
    return range ? { ...range, label: `LUKS key material of slot ${key}`, structure: [name, 'keyslots', key] } : [];
  });
}

/** `used` is the copy whose key slots count. */
export function regionsOf(copies: HeaderCopy[], used: HeaderCopy): Region[] {
  const headers = copies.map(({ name, offset, bytes }) => ({
    offset,
    length: bytes.length,
    label: `LUKS ${name} header`,
    structure: [name],
  }));
  return [...headers, ...keyAreas(used)];
}
