import { InvalidArgumentError } from 'commander';

const SIZE = /^(?:(0x[\da-f]+)|(\d+)(?:([kmgtp])(?:i?b)?)?)$/i;

/** A size or an offset in bytes: decimal, 0x hex, or with a binary suffix (K, M, G, T, P). */
export function parseSize(text: string): number {
  const [, hex, decimal, suffix] = SIZE.exec(text) ?? [];
  const bytes = Number(hex ?? decimal) * 1024 ** (suffix ? 'kmgtp'.indexOf(suffix.toLowerCase()) + 1 : 0);
  if (Number.isSafeInteger(bytes)) return bytes;
  throw new InvalidArgumentError('Give bytes below 8P, such as 1048576, 0x100000 or 1M.');
}

export function parseCount(text: string): number {
  if (/^\d{1,15}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a whole number.');
}
