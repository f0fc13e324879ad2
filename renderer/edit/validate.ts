const SIZE = /^(\d+(?:\.\d+)?)\s*(?:([kmgt])i?)?b?$/i;

/** Parses a size such as "128M", "1.5 GiB" or a number of bytes. Units are binary, as on the command line. */
export function parseSize(text: string): number | undefined {
  const [, number, unit] = SIZE.exec(text.trim()) ?? [];
  const bytes = Math.round(Number(number) * 1024 ** (unit ? 'kmgt'.indexOf(unit.toLowerCase()) + 1 : 0));
  return Number.isSafeInteger(bytes) ? bytes : undefined;
}

/** Returns an error for a name that is invalid in every format. Each format checks its own rules later. */
export function nameError(name: string): string | undefined {
  if (name === '') return 'A name cannot be empty';
  if (name === '.' || name === '..') return `“${name}” cannot be a name`;
  return name.includes('/') ? 'A name cannot hold “/”' : undefined;
}
