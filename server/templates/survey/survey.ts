import { Catalog } from '../blocks/catalog.ts'
import { trace } from '../blocks/trace.ts'
import type { Finding } from '../errors/error.ts'
import type { Library } from '../language/library.ts'
import type { Template } from '../language/syntax.ts'
import { type Element, elementsOf } from './elements.ts'
import { type Listener, readListeners } from './listeners.ts'

/** What is known of a view without any data. */
export interface Survey {
  root: Template
  templates: Template[]
  packageDir: string
  elements: Element[]
  catalog: Catalog
  listeners: Listener[]
  findings: Finding[]
}

export function survey(root: Template, library: Library): Survey {
  const templates = [...library.gather(root)]
  const traced = trace(root, library)
  const catalog = new Catalog(templates, traced, library.runner)
  const elements = traced.fragments.flatMap(elementsOf)
  const { listeners, findings } = readListeners(elements, catalog)
  findings.push(...traced.findings)
  return { root, templates, packageDir: library.packageDir, elements, catalog, listeners, findings }
}
