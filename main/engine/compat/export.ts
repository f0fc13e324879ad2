import type { ExportSummary as FullSummary } from '../operations/export/export';

/** `exportEntries` always gives `leftOut`. It is optional here because released programs build summaries without it. */
export type ExportSummary = Omit<FullSummary, 'leftOut'> & Partial<Pick<FullSummary, 'leftOut'>>;
