resources:
- ../base
components:
- ../components/own-certificate
