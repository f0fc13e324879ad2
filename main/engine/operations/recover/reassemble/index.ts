import type { Reassembler } from './api';
import { jpegReassembler } from './jpeg';
import { isoReassembler } from './iso';
import { pdfReassembler } from './pdf';
import { pngReassembler } from './png';
import { zipReassembler } from './zip';

/** Every reassembler. A recovery gives each broken file to those that list its type. */
export const reassemblers: readonly Reassembler[] = [
  jpegReassembler,
  pngReassembler,
  zipReassembler,
  pdfReassembler,
  isoReassembler,
];
