/** The name without directories, control characters, or the direction marks that can disguise an extension. */
export function cleanFileName(sent: string): string {
  const steps = sent.slice(-1024).split(/[/\\]/)
  const name = (steps.findLast(Boolean) ?? '').replace(/[\p{Cc}\p{Cs}\u2028-\u202e\u2066-\u2069]/gu, '')
  return /^\.{0,2}$/.test(name) ? 'file' : name
}
