import { plural } from '../../../../../../shared/text';
import type { Finding } from '../../../../core/signature';
import type { Reader } from '../../reader';
import { finding, signatures } from '../walk';

const HEADER = 100;
const INTERIOR = [2, 5];
const LEAF = [10, 13];
/** The page that holds this byte is kept for locks, and stays empty. */
const LOCK_BYTE = 2 ** 30;

interface Database {
  reader: Reader;
  pageSize: number;
  pages: number;
}

const pageOf = ({ reader, pageSize }: Database, number: number): Buffer =>
  reader.bytes((number - 1) * pageSize, pageSize);

/** Free pages may hold anything. */
function freePages(database: Database, first: number): Set<number> {
  const free = new Set<number>();
  for (let trunk = first; trunk > 0 && trunk <= database.pages && !free.has(trunk);) {
    const page = pageOf(database, trunk);
    if (page.length < database.pageSize || page.readUInt32BE(4) > page.length / 4 - 2) break;
    free.add(trunk);
    for (let index = 0; index < page.readUInt32BE(4); index++) free.add(page.readUInt32BE(8 + index * 4));
    trunk = page.readUInt32BE(0);
  }
  return free;
}

/** The pages below a b-tree page, or undefined if it is none. */
function childrenOf(page: Buffer, at: number): number[] | undefined {
  const isInterior = INTERIOR.includes(page.readUInt8(at));
  if (!isInterior && !LEAF.includes(page.readUInt8(at))) return undefined;
  const pointers = at + (isInterior ? 12 : 8);
  const pointersEnd = pointers + page.readUInt16BE(at + 3) * 2;
  const content = page.readUInt16BE(at + 5) || 65536;
  if (pointersEnd > content || content > page.length) return undefined;
  const children = isInterior ? [page.readUInt32BE(at + 8)] : [];
  for (let pointer = pointers; pointer < pointersEnd; pointer += 2) {
    const cell = page.readUInt16BE(pointer);
    if (cell < content || cell + 4 > page.length) return undefined;
    if (isInterior) children.push(page.readUInt32BE(cell));
  }
  return children;
}

/**
 * The first page that is not a free, b-tree, overflow or pointer-map page, or that a b-tree refers to and that is
 * missing.
 */
function firstBadPage(database: Database, head: Buffer): number | undefined {
  const { pageSize, pages } = database;
  const free = freePages(database, head.readUInt32BE(32));
  const mapEvery = head.readUInt32BE(52) ? Math.floor((pageSize - head.readUInt8(20)) / 5) + 1 : 0;
  const [trees, wanted] = [new Set<number>(), [1]];
  for (let number = 1; number <= pages; number++) {
    const isMap = mapEvery > 0 && (number - 2) % mapEvery === 0;
    if (free.has(number) || isMap || number === LOCK_BYTE / pageSize + 1) continue;
    const page = pageOf(database, number);
    if (page.length < pageSize) return number;
    const children = childrenOf(page, number === 1 ? HEADER : 0);
    if (children) trees.add(number);
    else if (page.readUInt32BE(0) > pages) return number;
    wanted.push(...(children ?? []));
  }
  return wanted.find((number) => !trees.has(number));
}

function carve(reader: Reader): Finding | undefined {
  const head = reader.bytes(0, HEADER);
  if (head.length < HEADER || head.toString('latin1', 21, 24) !== '@  ') return undefined;
  const pageSize = head.readUInt16BE(16) === 1 ? 65536 : head.readUInt16BE(16);
  if (pageSize < 512 || (pageSize & (pageSize - 1)) !== 0) return undefined;
  const pages = Math.max(1, head.readUInt32BE(28));
  // Versions before 3.7 leave the count stale, and these two numbers unequal.
  const isCounted = head.readUInt32BE(28) > 0 && head.readUInt32BE(24) === head.readUInt32BE(92);
  const bad = isCounted ? firstBadPage({ reader, pageSize, pages }, head) : undefined;
  const flaw = isCounted ? (bad === undefined ? undefined : `page ${bad} is broken`) : 'its length is not recorded';
  return finding(reader, 'sqlite', `SQLite database of ${plural(pages, 'page')}`, { end: pages * pageSize, flaw });
}

export const sqlite = signatures('sqlite', ['SQLite format 3\0'], carve);
