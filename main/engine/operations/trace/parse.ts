import { StrataError } from '../../core/errors';

export interface TraceCommand {
  /** Read a block, write one, set the size, or check the size. */
  op: 'R' | 'W' | 'S' | 'N';
  inode: number;
  /** A block number for R and W, and a size in blocks for S and N. */
  value: number;
  /** Counted from 1. */
  line: number;
}

export const TRACE_INODES = 128;

/** Block numbers and sizes have 32 bits. */
const MAX_VALUE = 2 ** 32 - 1;
const MAX_QUOTED = 40;
const COMMAND = /^([rwsn])\s*:\s*(\d+)\s*:\s*(\d+)$/i;
const LINE_END = /\r{0,2}\n|[\r\u0085\u2028\u2029]/;
const COMMENT = /\/\/|#/;
/** The byte-order marks of files that were joined, and the Ctrl-Z that ends a DOS file. */
const IGNORED = ['\ufeff', '\u001a'];

/** Commands are ASCII, so the code page of a comment does not matter, and only UTF-16 has zero bytes. */
function decode(bytes: Uint8Array): string {
  const buffer = Buffer.from(bytes);
  const mark = buffer.toString('hex', 0, 2);
  const zeros = [0, 0];
  buffer.subarray(0, 4096).forEach((byte, at) => (zeros[at % 2]! += Number(byte === 0)));
  const isWide = mark === 'fffe' || mark === 'feff' || Math.max(...zeros) > Math.min(buffer.length, 4096) / 8;
  if (!isWide) return buffer.toString('utf8');
  const units = buffer.subarray(0, buffer.length - (buffer.length % 2));
  if (mark === 'feff' || (mark !== 'fffe' && zeros[0]! > zeros[1]!)) units.swap16();
  return units.toString('utf16le') + (units.length < buffer.length ? '\ufffd' : '');
}

function parseCommand(text: string, line: number): TraceCommand {
  if (text.includes('\0')) throw new StrataError(`line ${line} is not text, so this is no trace`, 'EINVAL');
  const refuse = (why: string): never => {
    const quoted = text.length > MAX_QUOTED ? `${text.slice(0, MAX_QUOTED)}…` : text;
    throw new StrataError(`line ${line}: "${quoted}" ${why}`, 'EINVAL');
  };
  const [, op, inode, value] =
    COMMAND.exec(text) ?? refuse('is no command; write R, W, S or N, an inode and a number, as in W:0:12');
  if (Number(inode) >= TRACE_INODES) refuse(`names no inode; they go from 0 to ${TRACE_INODES - 1}`);
  if (Number(value) > MAX_VALUE) refuse(`has a number above ${MAX_VALUE}, the largest that a treedisk holds`);
  return { op: op!.toUpperCase() as TraceCommand['op'], inode: Number(inode), value: Number(value), line };
}

/** The commands of a trace, from its text or a file's bytes. The first bad line is a StrataError that names it. */
export function parseTrace(trace: string | Uint8Array): TraceCommand[] {
  const whole = typeof trace === 'string' ? trace : decode(trace);
  const lines = IGNORED.reduce((text, mark) => text.replaceAll(mark, ''), whole).split(LINE_END);
  return lines.flatMap((line, index) => {
    const text = line.split(COMMENT, 1)[0]!.trim();
    return text === '' ? [] : [parseCommand(text, index + 1)];
  });
}
