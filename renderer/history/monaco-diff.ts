import { editor } from 'monaco-editor/editor/editor.api';
import 'monaco-editor/features/diffEditor/register';
import { languageOf, themeValue } from '../preview/monaco';

export { setTheme } from '../preview/monaco';

/** Monaco wipes a side's label whenever another option of the comparison changes. */
function keepLabel(side: editor.ICodeEditor, ariaLabel: string): void {
  const restore = (): void => {
    if (side.getRawOptions().ariaLabel !== ariaLabel) side.updateOptions({ ariaLabel });
  };
  side.onDidChangeConfiguration(restore);
  restore();
}

/**
 * Fills `element` with a read-only diff, and returns a function that removes it. A worker computes the diff, and
 * `onready` is called once it is shown.
 */
export function showDiff(
  element: HTMLElement,
  before: string,
  after: string,
  name: string,
  onready: () => void,
): () => void {
  const language = languageOf(name);
  const original = editor.createModel(before, language);
  const modified = editor.createModel(after, language);
  const view = editor.createDiffEditor(element, {
    readOnly: true,
    domReadOnly: true,
    tabFocusMode: true,
    automaticLayout: true,
    fontFamily: themeValue('--mono'),
    fontSize: 12,
    wordWrap: 'on',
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
  keepLabel(view.getOriginalEditor(), 'Earlier text');
  keepLabel(view.getModifiedEditor(), 'Later text');
  const model = view.createViewModel({ original, modified });
  view.onDidUpdateDiff(onready);
  view.setModel(model);
  view.revealFirstDiff();
  return () => {
    view.setModel(null);
    view.dispose();
    model.dispose();
    original.dispose();
    modified.dispose();
  };
}
