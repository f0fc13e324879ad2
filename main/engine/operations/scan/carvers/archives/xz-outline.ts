import { corrupt, Input } from '../../../../core/codec/stream';
import { readIndex, readStreamFooter, readStreamHeader } from '../../../../core/codec/xz';
import { DamageError } from '../../../../core/errors';
import type { Source } from '../../../../core/source';

const READ_AHEAD = 1024;

function skipBlock(input: Input, checkKind: number): void {
  input.skip(input.byte() * 4 + 3);
  for (let control = input.byte(); control !== 0; control = input.byte()) {
    if (control > 2 && control < 0x80) corrupt('a bad chunk');
    if (control >= 0x80) input.skip(2);
    input.skip(input.take(2).readUInt16BE() + (control >= 0xc0 ? 2 : 1));
  }
  input.skip(-input.position & 3);
  if (checkKind > 0) input.skip(4 << Math.floor((checkKind - 1) / 3));
}

/** The length of an xz stream from its framing alone, for one that is damaged within or has a filter we lack. */
export function outlineXz(file: Source): number | undefined {
  const input = new Input(file, 0, READ_AHEAD);
  try {
    const checkKind = readStreamHeader(input) & 15;
    while (input.peek(1)[0] !== 0) skipBlock(input, checkKind);
    readIndex(input, () => undefined);
    readStreamFooter(input);
    return input.position;
  } catch (error) {
    if (error instanceof DamageError) return undefined;
    throw error;
  }
}
