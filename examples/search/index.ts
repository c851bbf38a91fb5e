import { Type } from '@sinclair/typebox'
import { Router } from 'express'
import { event } from 'express-fir'
import type { Example } from '../example.ts'
import { findTrees } from './trees.ts'

const search = Type.Object({ q: Type.Optional(Type.String({ maxLength: 100 })) })

export const example: Example = {
  order: 4,
  path: '/search',
  title: 'Search',
  summary: 'Results as you type, in an address that can be shared.',
  create({ fir }) {
    const route = fir.route({
      view: 'search/search.njk',
      query: search,
      // One tab's search is no business of another's.
      channel: () => false,
      onLoad: ({ query: { q = '' } }) => ({ q, trees: findTrees(q) }),
      onEvent: { search: event(search, (ctx) => ctx.replaceQuery({ q: ctx.input.q })) },
    })
    return Router().all('/', route)
  },
}
