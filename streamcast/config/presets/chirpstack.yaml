- match: [application/+/device/#]
  include: object/#
