C     Solves x = 0.999 x + 0.002, for which ten plain steps are far too
C     few.
      PROGRAM SOLVER
      IMPLICIT NONE
      INCLUDE 'vextrap.inc'
      INTEGER*8 ACC
      INTEGER I, IERR
      REAL*8 X(1)
      X(1) = 0
      CALL VEXTRAP_F77_CREATE(ACC, VEXTRAP_DOUBLE, 1, VEXTRAP_RRE, 1,
     &                        IERR)
      DO 10 I = 1, 10
         CALL VEXTRAP_F77_STEP(ACC, X, IERR)
         X(1) = 0.999D0*X(1) + 0.002D0
   10 CONTINUE
      CALL VEXTRAP_F77_DESTROY(ACC)
      WRITE (*,'(F8.6)') X(1)
      END
