format: and-or-product
version: 1
name: stool
components: {seat: plywood, leg: dowel, bracket: bracket}
links: [bracket]
connections:
  - {between: [seat, bracket], screws: 2, name: under}
  - {between: [bracket, leg], after: [under]}
operations:
  snap: {by: robot, duration: [1, 2]}
