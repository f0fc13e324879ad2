import type { Link, StructurePath } from '../../../../shared/model';
import { rangeOf } from './located-bytes';
import { attributeLabel, type Attribute, type MftRecord } from './record';

export function recordPath(number: number): StructurePath {
  return ['mft', String(number)];
}

export function attributePath({ record, index }: Attribute): StructurePath {
  return [...recordPath(record.number), String(index)];
}

export function blockPath(allocation: Attribute, block: number): StructurePath {
  return [...attributePath(allocation), 'blocks', String(block)];
}

export function recordLink(record: MftRecord): Link {
  return { ...rangeOf(record.placed), label: record.label, structure: recordPath(record.number) };
}

export function attributeLink(attribute: Attribute): Link {
  return { ...rangeOf(attribute), label: attributeLabel(attribute), structure: attributePath(attribute) };
}
