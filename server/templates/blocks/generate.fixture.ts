import fc from 'fast-check'

type Kind =
  | 'text'
  | 'print'
  | 'set'
  | 'capture'
  | 'super'
  | 'if'
  | 'switch'
  | 'for'
  | 'repeat'
  | 'block'
  | 'include'
  | 'macro'
  | 'call'
  | 'rows'
  | 'safe'
  | 'piped'
  | 'filter'
  | 'straddle'

interface Shape {
  kind: Kind
  picks: number[]
  body: Shape[]
  other: Shape[]
}

/** Few names, so that they shadow each other all the time. */
export const NAMES = ['x', 'y', 'z']

const picks = fc.array(fc.nat(59), { minLength: 4, maxLength: 4 })
const leaf = fc.record({
  kind: fc.constantFrom<Kind>('text', 'print', 'print', 'set', 'set', 'super', 'block'),
  picks,
  body: fc.constant<Shape[]>([]),
  other: fc.constant<Shape[]>([]),
})

function shapes(depth: number, more: Kind[] = []): fc.Arbitrary<Shape[]> {
  if (depth === 0) return fc.array(leaf, { maxLength: 3 })
  const inner = shapes(depth - 1, more)
  const kind = fc.constantFrom<Kind>(
    'if',
    'if',
    'switch',
    'for',
    'repeat',
    'block',
    'block',
    'include',
    'macro',
    'call',
    'capture',
    ...more,
  )
  return fc.array(fc.oneof(leaf, fc.record({ kind, picks, body: inner, other: shapes(0) })), {
    minLength: 1,
    maxLength: 4,
  })
}

export interface Site {
  files: Record<string, string>
  blocks: string[]
  loopVars: string[]
}

interface Where {
  vars: string[]
  blocks: boolean
  inherits?: boolean
  /** Where Nunjucks itself cannot render a block or an include. */
  flat?: boolean
}

/** A page on up to two layouts. Each block marks its content, and a loop around a block has one round. */
export const sites: fc.Arbitrary<Site> = sitesWith([])

/** These also loop over `rows`, lose their structure in filters, and open tags that other statements close. */
export const awkwardSites: fc.Arbitrary<Site> = sitesWith([
  'rows',
  'rows',
  'rows',
  'safe',
  'piped',
  'filter',
  'straddle',
])

function sitesWith(more: Kind[]): fc.Arbitrary<Site> {
  return fc
    .tuple(shapes(3, more), fc.array(fc.tuple(shapes(1), shapes(2, more), fc.nat(59)), { maxLength: 2 }))
    .map(([base, children]) => {
      const site: Site = { files: {}, blocks: [], loopVars: [] }
      let count = 0
      let inheritable: string[] = []

      const marked = (name: string, body: string) =>
        `{% block ${name} %}«${name}:${body}{{ x }}{{ y }}:${name}»{% endblock %}`
      const write = (list: Shape[], where: Where): string => list.map((shape) => one(shape, where)).join('')

      function partial(render: () => string): string {
        const [name, outer] = [`file${count++}.njk`, inheritable]
        inheritable = []
        site.files[name] = render()
        inheritable = outer
        return name
      }

      function one({ kind, picks: [a = 0, b = 0, c = 0, d = 0], body, other }: Shape, where: Where): string {
        const name = NAMES[a % 3]
        const [left, right] = [b, c].map((pick) => where.vars[pick % where.vars.length])
        const value = [`"${d}"`, left, `${left} ~ ${right}`, `${left} | upper`][d % 4]
        const test = ['p', 'q', 'not p', `${left} == ${right}`, `${left} | length < 3`][d % 5]
        const fresh = { ...where, inherits: false }
        const id = count++
        switch (kind) {
          case 'text':
            return `t${d}`
          case 'print':
            return `{{ ${value} }}`
          case 'set':
            return `{% set ${name} = ${value} %}`
          case 'capture':
            return `{% set ${name} %}${write(other, { vars: where.vars, blocks: false, flat: true })}{% endset %}`
          case 'super':
            return where.inherits ? '{{ super() }}' : ''
          case 'if':
            return `{% if ${test} %}${write(body, fresh)}${a % 2 ? '{% elif q %}' : '{% else %}'}${write(other, fresh)}{% endif %}`
          case 'switch': {
            const inside = { ...fresh, flat: true }
            return `{% switch n %}{% case 0 %}{% case 1 %}.${write(other, inside)}{% case 2 %}.{% default %}.{% endswitch %}`
          }
          case 'for':
            site.loopVars.push(`v${id}`)
            return `{% for v${id} in once %}${write(body, { ...fresh, vars: [...where.vars, `v${id}`] })}{% endfor %}`
          case 'repeat':
            return `{% for w${id} in twice %}${write(body, { ...fresh, blocks: false, vars: [...where.vars, `w${id}`] })}{% endfor %}`
          case 'rows': {
            const row = `r${id}`
            const inside = write(body, { ...fresh, vars: [...where.vars, `${row}.title`] })
            const extra = [
              '{{ loop.index }}',
              `{% for tag in ${row}.tags %}<b>{{ tag }}</b>{% endfor %}`,
              '{{ nonce }}',
              '',
            ][d % 4]
            return `{% for ${row} in rows %}<li id="{{ ${row}.id }}">{{ ${row}.title }}${extra}${inside}</li>\n{% else %}none{% endfor %}`
          }
          case 'safe':
            return `{{ ${left} | safe }}{{ ${right} | escape }}`
          case 'filter':
            return `{% filter trim %} ${write(body, { vars: where.vars, blocks: false, flat: true })} {% endfilter %}`
          case 'straddle':
            return `{% if p %}<{{ ${left} }} a="{% endif %}${write(body, fresh)}{% if q %}"><textarea>{% endif %}`
          case 'piped': {
            const inside = write(body, { vars: NAMES, blocks: false, flat: true })
            const file = partial(() => `{% macro m(${name}) %}\n${inside}\n{% endmacro %}`)
            const pipe = ['safe', 'safe | trim | indent(2)', 'string | upper'][c % 3]
            return `{% import "${file}" as m${id} with context %}{{ m${id}.m(${value}) | ${pipe} }}`
          }
          case 'block':
            if (!where.blocks || where.flat) return ''
            site.blocks.push(`b${id}`)
            inheritable.push(`b${id}`)
            return marked(`b${id}`, write(body, fresh))
          case 'include':
            return where.flat ? '' : `{% include "${partial(() => write(body, fresh))}" %}`
          case 'macro':
          case 'call': {
            const inner = { vars: NAMES, blocks: where.blocks }
            const tail = kind === 'call' ? `{% if ${a % 2 ? 'p' : 'q'} %}{{ caller() }}{% endif %}` : ''
            const file = partial(
              () =>
                `{% set own = "o" %}{% macro m(${name}, k=own) %}{{ k }}${write(kind === 'call' ? other : body, inner)}${tail}{% endmacro %}`,
            )
            const from = `{% from "${file}" import m as m${id} with context %}`
            return kind === 'call'
              ? `${from}{% call m${id}(${value}) %}${write(body, fresh)}{% endcall %}`
              : `${from}{{ m${id}(${value}) }}`
          }
        }
      }

      let source = write(base, { vars: NAMES, blocks: true })
      for (const [level, [top, body, pick]] of children.entries()) {
        site.files[`layout${level}.njk`] = source
        const name = inheritable[pick % inheritable.length]
        const override = name ? marked(name, write(body, { vars: NAMES, blocks: true, inherits: true })) : ''
        source = `{% extends "layout${level}.njk" %}${write(top, { vars: NAMES, blocks: false })}${override}`
      }
      site.files['page.njk'] = source
      const root = children.length ? 'layout0.njk' : 'page.njk'
      site.files[root] += site.blocks.map((name) => `<i @fir:${name}:ok::${name}></i>`).join('')
      return site
    })
}
