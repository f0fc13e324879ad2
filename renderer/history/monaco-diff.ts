import { editor } from 'monaco-editor/editor/editor.api';
import 'monaco-editor/features/diffEditor/register';
import { createEditor } from '../preview/monaco';

export { setTheme } from '../preview/monaco';

/** The language and the font that a preview of this file has. */
function styleOf(name: string): { language?: string; fontFamily?: string } {
  const preview = createEditor(document.createElement('div'), '', name, { automaticLayout: false });
  const style = { language: preview.getModel()?.getLanguageId(), fontFamily: preview.getRawOptions().fontFamily };
  preview.dispose();
  return style;
}

/** Fills `element` with a read-only comparison, and gives the function that removes it. */
export function showDiff(element: HTMLElement, before: string, after: string, name: string): () => void {
  const { language, fontFamily } = styleOf(name);
  const original = editor.createModel(before, language);
  const modified = editor.createModel(after, language);
  const view = editor.createDiffEditor(element, {
    originalAriaLabel: 'Earlier text',
    modifiedAriaLabel: 'Later text',
    readOnly: true,
    domReadOnly: true,
    tabFocusMode: true,
    automaticLayout: true,
    fontFamily,
    fontSize: 12,
    ignoreTrimWhitespace: false,
    hideUnchangedRegions: { enabled: true, minimumLineCount: 8 },
    // The headings above the two sides would be wrong for one column, or for a moved divider.
    useInlineViewWhenSpaceIsLimited: false,
    enableSplitViewResizing: false,
    renderGutterMenu: false,
    renderMarginRevertIcon: false,
    renderOverviewRuler: false,
    renderLineHighlight: 'none',
    guides: { indentation: false },
    lineNumbersMinChars: 3,
    overviewRulerLanes: 0,
    scrollBeyondLastLine: false,
    scrollbar: { verticalScrollbarSize: 8, horizontalScrollbarSize: 8 },
  });
  const model = view.createViewModel({ original, modified });
  view.setModel(model);
  return () => {
    view.setModel(null);
    view.dispose();
    model.dispose();
    original.dispose();
    modified.dispose();
  };
}
