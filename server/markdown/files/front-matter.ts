const FRONT_MATTER = /^\s*?^---[ \t]*\n(?!\s*\n[-*+] )(.*?)^(?:---|\.\.\.)[ \t]*$/msy

/**
 * Parts decoded text into its YAML and its Markdown. Both keep blank lines in place of what came before them,
 * so their line numbers are the file's.
 */
export function splitFrontMatter(text: string): { yaml: string; body: string } {
  FRONT_MATTER.lastIndex = 0
  const [whole, yaml] = FRONT_MATTER.exec(text) ?? []
  // Without a key, the dashes are two rules with ordinary Markdown between them.
  if (!whole || yaml === undefined || (yaml.trim() && !/^[ \t]*[^\s#*+-][^\n]*:/m.test(yaml))) {
    return { yaml: '', body: text }
  }
  const blank = (part: string) => part.replace(/[^\n]/g, '')
  return {
    yaml: `${blank(whole.slice(0, whole.indexOf('---')))}\n${yaml}`,
    body: blank(whole) + text.slice(whole.length),
  }
}
