# Checks an installed operator that watches every namespace. Each case has a namespace of its own, and needs
# a default storage class and up to six small pods.
apiVersion: kuttl.dev/v1beta1
kind: TestSuite
parallel: 4
timeout: 180
suppress: [events]
