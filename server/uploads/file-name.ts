/** The name without directories, control characters, or the direction marks that can disguise an extension. */
export function cleanFileName(sent: string): string {
  const name = sent
    .slice(Math.max(sent.lastIndexOf('/'), sent.lastIndexOf('\\'), sent.length - 1025) + 1)
    .replace(/[\p{Cc}\p{Cs}\u2028-\u202e\u2066-\u2069]/gu, '')
  return /^\.{0,2}$/.test(name) ? 'file' : name
}
