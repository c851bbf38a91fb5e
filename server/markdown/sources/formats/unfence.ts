/** Blanks a code fence around the whole text, as a paste from a chat leaves it. Every offset stays the same. */
export function unfence(text: string): string {
  if (!/^\s*```/.test(text)) return text
  return text.replace(/^```\w*[^\S\n]*$/gm, (fence) => ' '.repeat(fence.length))
}
