/** Reads an unsigned number of up to eight bytes. What lies past the end of `bytes` is NaN, which fails any check. */
export type Field = (at: number, width: number) => number;

export function fieldsOf(bytes: Buffer, little = true): Field {
  return (at, width) => {
    if (at + width > bytes.length) return NaN;
    if (width === 8) return Number(little ? bytes.readBigUInt64LE(at) : bytes.readBigUInt64BE(at));
    return little ? bytes.readUIntLE(at, width) : bytes.readUIntBE(at, width);
  };
}
