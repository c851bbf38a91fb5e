import type { Fence, Part } from '../document/parts.ts'
import { type Template, templateFor } from '../document/template.ts'
import { withoutFolders } from './fence.ts'

export interface Compiled<Made> {
  made: Made
  /** The fences that were left out, with why. */
  broken: Map<Fence, string>
}

/** Makes a page's view. Where that fails, the fences are let in one at a time, to find those at fault. */
export function compile<Made>(parts: Part[], make: (template: Template) => Made): Compiled<Made> {
  const attempt = (broken: Map<Fence, string>) => ({ made: make(templateFor(parts, broken)), broken })
  try {
    return attempt(new Map())
  } catch {
    const fences = parts.filter((part) => part.kind === 'fence')
    const broken = new Map(fences.map((fence) => [fence, '']))
    for (const fence of fences) {
      broken.delete(fence)
      try {
        attempt(broken)
      } catch (error) {
        broken.set(fence, explain((error as Error).message))
      }
    }
    return attempt(broken)
  }
}

/** The author wrote no `{% endcall %}`: it is where their fence ends. */
const explain = (message: string): string =>
  withoutFolders(message).replace('Found {% endcall %} while', 'The fence ends while')
