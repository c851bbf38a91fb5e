import Alpine from 'alpinejs'
import { start } from './start.ts'

start(Alpine)
