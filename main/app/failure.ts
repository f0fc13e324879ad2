/** Extracts the parts of a thrown value that are sent to the window. */
export function failureOf(error: unknown): { message: string; code?: string } {
  const { message, code } = Object(error) as { message?: unknown; code?: unknown };
  return { message: String(message ?? error), ...(typeof code === 'string' && { code }) };
}
