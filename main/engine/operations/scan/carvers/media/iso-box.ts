import type { Reader } from '../../reader';

export interface Box {
  type: string;
  body: number;
  end: number;
}

/** A size of zero means "to the end of the file", which a carver cannot know: that is no box here. */
export function boxAt(reader: Reader, at: number): Box | undefined {
  const head = reader.bytes(at, 16);
  const type = head.toString('latin1', 4, 8);
  if (!/^[ -~\xa9]{4}$/.test(type)) return undefined;
  const isLarge = head.readUInt32BE(0) === 1 && head.length === 16;
  const size = isLarge ? Number(head.readBigUInt64BE(8)) : head.readUInt32BE(0);
  const header = isLarge ? 16 : 8;
  return size >= header ? { type, body: at + header, end: at + size } : undefined;
}

export function* childrenOf(reader: Reader, parent: Box): Generator<Box> {
  for (let at = parent.body; at < parent.end;) {
    const box = boxAt(reader, at);
    if (!box || box.end > parent.end) return;
    yield box;
    at = box.end;
  }
}

export function descend(reader: Reader, parent: Box, type: string, ...rest: string[]): Box | undefined {
  const [next, ...later] = rest;
  for (const box of childrenOf(reader, parent)) {
    if (box.type === type) return next ? descend(reader, box, next, ...later) : box;
  }
  return undefined;
}
