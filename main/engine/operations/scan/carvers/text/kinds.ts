/**
 * The kinds of text that can be told from their first lines. The first match counts, and each name is also an
 * extension.
 */
const OPENINGS: [string, RegExp][] = [
  ['svg', /^\s*(?:<[?!][^<]*)*<svg[\s>]/],
  ['html', /^\s*(?:<[?!][^<]*)*<(?:!doctype html|html|head|body)[\s>]/i],
  ['xml', /^\s*(?:<\?xml\s|<[\w:.-]+\s[^<>]*xmlns)/],
  ['php', /^<\?php\s/],
  ['json', /^\s*(?:\[\s*)*\{\s*"[^"\n]*"\s*:|^\s*(?:\[\s*)+(?:"[^"\n]*"|-?\d[\d.]*)\s*,/],
  ['mbox', /^From \S+ +\w{3} \w{3} .*\r?\n[\w-]+: /],
  ['vcf', /^BEGIN:VCARD\r?\n/i],
  ['ics', /^BEGIN:VCALENDAR\r?\n/i],
  ['srt', /^1\r?\n\d\d:\d\d:\d\d,\d{3} --> /],
  ['reg', /^(?:Windows Registry Editor Version |REGEDIT4)/],
  ['bat', /^@echo off\b/i],
  ['tex', /^(?:%.*\r?\n|\r?\n)*\\documentclass\b/],
  ['ini', /^(?:[;#].*\r?\n|\r?\n)*\[[\w ."-]+\]\r?\n\s*[\w.-]+ *=/],
];

export const TEXT_TYPES: readonly string[] = ['txt', 'eml', 'csv', 'tsv', ...OPENINGS.map(([type]) => type)];

function isMail(head: string): boolean {
  const header = /^(?:[\w-]+:.*\r?\n(?:[ \t].*\r?\n)*)+/.exec(head)?.[0] ?? '';
  const known = /^(?:from|to|subject|date|received|return-path|delivered-to|message-id|mime-version):/gim;
  return (header.match(known)?.length ?? 0) >= 2;
}

/** Three or more lines with equally many fields. Prose has a space after its commas. */
function isTable(head: string, separator: string): boolean {
  const lines = head
    .replace(/"[^"]*"/g, '')
    .split('\n')
    .slice(0, -1);
  const width = lines[0]?.split(separator).length ?? 0;
  if (lines.length < 3 || width < 2 || lines[0]!.includes(`${separator} `) || /[;,]\r?$/.test(lines[0]!)) return false;
  return lines.every((line) => line.split(separator).length === width);
}

export function kindOf(head: string): string {
  const opening = OPENINGS.find(([, pattern]) => pattern.test(head));
  if (opening) return opening[0];
  if (isMail(head)) return 'eml';
  if (isTable(head, ',') || isTable(head, ';')) return 'csv';
  return isTable(head, '\t') ? 'tsv' : 'txt';
}
