// @ts-expect-error: the package has no types, and is Alpine in every other way
import Alpine from '@alpinejs/csp'
import { start } from './start.ts'

start(Alpine)
