import { type Static, Type } from '@sinclair/typebox'

export const sizes = { quarter: 'A quarter plot', half: 'A half plot', whole: 'A whole plot' }
export const needs = { beds: 'Raised beds', tap: 'A tap nearby', shed: 'A shed' }

const oneOf = (labels: object, options = {}) =>
  Type.Union(
    Object.keys(labels).map((value) => Type.Literal(value)),
    options,
  )

export const contact = Type.Object({
  name: Type.String({ maxLength: 70, pattern: '\\S', message: 'Enter your full name, in up to 70 characters' }),
  email: Type.String({ format: 'email', maxLength: 254, message: 'Enter an email address, like name@example.com' }),
})

export const plot = Type.Object({
  size: oneOf(sizes, { message: 'Select the size of plot that you want' }),
  needs: Type.Array(oneOf(needs), { maxItems: 3 }),
  plans: Type.Optional(Type.String({ maxLength: 200, message: 'Your plans must be 200 characters or fewer' })),
})

export const birth = Type.Object({
  'born-day': Type.Integer({ minimum: 1, maximum: 31, message: 'Enter a day from 1 to 31' }),
  'born-month': Type.Integer({ minimum: 1, maximum: 12, message: 'Enter a month from 1 to 12' }),
  'born-year': Type.Integer({ minimum: 1900, maximum: 9999, message: 'Enter a year with 4 digits, from 1900 on' }),
})

export interface Answers {
  contact?: Static<typeof contact>
  plot?: Static<typeof plot>
  birth?: Static<typeof birth>
}

export const dateOf = (parts: Static<typeof birth>): Date =>
  new Date(Date.UTC(parts['born-year'], parts['born-month'] - 1, parts['born-day']))
