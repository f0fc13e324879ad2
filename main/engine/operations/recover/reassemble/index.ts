import type { Reassembler } from './api';
import { isoReassembler } from './iso';
import { pdfReassembler } from './pdf';
import { pngReassembler } from './png';
import { zipReassembler } from './zip';

/** Every reassembler. A recovery gives each broken file to those that list its type. */
export const reassemblers: readonly Reassembler[] = [pngReassembler, zipReassembler, pdfReassembler, isoReassembler];
