- match: [application/+/device/#]
  include: [object/#, objectJSON/#]  # The second is version 3's.
