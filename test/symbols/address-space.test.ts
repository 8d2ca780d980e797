import fc from 'fast-check'
import { expect, test } from 'vitest'
import { AddressSpace } from '../../src/symbols/address-space.js'

test('every address shows the last mapping that covered it, and a clone goes its own way', () => {
  const range = fc.record({ start: fc.nat(60), length: fc.nat(30), offset: fc.nat(1000) })
  const property = fc.property(fc.array(range, { maxLength: 12 }), (ranges) => {
    const mappings = ranges.map(({ start, length, offset }, id) => ({
      start,
      end: start + length,
      offset,
      path: `/${id}`,
    }))
    const space = new AddressSpace()
    for (const mapping of mappings) space.map(mapping)
    space.clone().map({ start: 0, end: 100, offset: 0, path: '/clone' })
    const addresses = Array.from({ length: 95 }, (_, address) => address)
    const place = (mapping, address: number) =>
      mapping && [mapping.path, address - mapping.start + mapping.offset]
    expect(addresses.map((at) => place(space.find(at), at))).toEqual(
      addresses.map((at) =>
        place(
          mappings.findLast(({ start, end }) => at >= start && at < end),
          at,
        ),
      ),
    )
  })
  fc.assert(property, { seed: 1 })
})
