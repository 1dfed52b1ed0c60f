C     The lid-driven cavity at Reynolds number 100, written as old codes
C     are: stream function and vorticity lie in COMMON blocks made for
C     the largest grid, and a run uses a corner of each.
C
C     The error is the largest distance of the stream function from
C     that of a plain run to a hundredth of the tolerance.
C
C     Usage: cavity [N]     (N = 41 points a side)
      PROGRAM CAVITY
      IMPLICIT NONE
      INTEGER MX, N
      PARAMETER (MX = 129)
      DOUBLE PRECISION PSI, OMEGA
      COMMON /GRID/ N
      COMMON /STREAM/ PSI(MX,MX)
      COMMON /VORTEX/ OMEGA(MX,MX)
      DOUBLE PRECISION REF(MX,MX), ERROR, TOTAL, T0, T1
      INTEGER I, J, RUN, NEVAL, IOS
      CHARACTER*32 ARG
      CHARACTER*22 NAMES(2)
      SAVE REF
      DATA NAMES /'plain', 'SVD-MPE'/
C
      CALL GET_COMMAND_ARGUMENT(1, ARG)
      IF (ARG .EQ. ' ') ARG = '41'
      READ (ARG, '(I32)', IOSTAT=IOS) N
      IF (IOS .NE. 0) N = 0
      IF (N .LT. 21 .OR. N .GT. MX) THEN
         WRITE (0,*) 'usage: cavity [N], with N from 21 to 129'
         STOP 1
      END IF
C
      CALL SOLVE(.FALSE., 1D-12, NEVAL)
      DO 20 J = 1, N
         DO 10 I = 1, N
            REF(I,J) = PSI(I,J)
   10    CONTINUE
   20 CONTINUE
C
      WRITE (*,900) N, N
      DO 50 RUN = 1, 2
         CALL CPU_TIME(T0)
         CALL SOLVE(RUN .EQ. 2, 1D-10, NEVAL)
         CALL CPU_TIME(T1)
         ERROR = 0
         TOTAL = 0
         DO 40 J = 1, N
            DO 30 I = 1, N
               ERROR = MAX(ERROR, ABS(PSI(I,J) - REF(I,J)))
               TOTAL = TOTAL + PSI(I,J) + OMEGA(I,J)
   30       CONTINUE
   40    CONTINUE
         WRITE (*,910) NAMES(RUN), NEVAL, T1 - T0, ERROR
   50 CONTINUE
      WRITE (*,920) TOTAL / (2*N*N)
C
  900 FORMAT ('Lid-driven cavity,', I4, ' x', I4, ' points' /
     &        23X, 'evaluations   seconds       error')
  910 FORMAT (A22, I12, F10.4, 1PE12.4)
  920 FORMAT ('Mean of both fields:', F12.8)
      END
C
C     Sweeps from rest until the change has fallen by the factor TOL.
      SUBROUTINE SOLVE(ACCEL, TOL, NEVAL)
      IMPLICIT NONE
      LOGICAL ACCEL
      DOUBLE PRECISION TOL
      INTEGER NEVAL, MX, N, I, J
      PARAMETER (MX = 129)
      DOUBLE PRECISION PSI, OMEGA, CHANGE, FIRST
      COMMON /GRID/ N
      COMMON /STREAM/ PSI(MX,MX)
      COMMON /VORTEX/ OMEGA(MX,MX)
      INCLUDE 'vextrap.inc'
      INTEGER*8 ACC
      INTEGER IERR
C
      DO 20 J = 1, N
         DO 10 I = 1, N
            PSI(I,J) = 0
            OMEGA(I,J) = 0
   10    CONTINUE
   20 CONTINUE
      FIRST = 0
      IERR = 0
C
C     The iterate is PSI(1:N,1:N) and OMEGA(1:N,1:N). The second array
C     has no shape of its own, so it takes that of the first.
      CALL VEXTRAP_F77_CREATE(ACC, VEXTRAP_DOUBLE, 2*N*N,
     &                        VEXTRAP_SVD_MPE, 20, IERR)
      IF (IERR .EQ. 0) CALL VEXTRAP_F77_SHAPE(ACC, 1, N,N,1, MX,MX,
     &                                        IERR)
      IF (IERR .LT. 0) CALL QUIT(ACC)
      DO 30 NEVAL = 1, 10000000
         IF (ACCEL) CALL VEXTRAP_F77_STEP2(ACC, PSI, OMEGA, IERR)
         IF (IERR .LT. 0) CALL QUIT(ACC)
         CALL SWEEP(CHANGE)
         IF (NEVAL .EQ. 1) FIRST = CHANGE
         IF (CHANGE .LE. TOL*FIRST) GO TO 40
   30 CONTINUE
      WRITE (0,*) 'cavity: no convergence'
      STOP 1
   40 CALL VEXTRAP_F77_DESTROY(ACC)
      END
C
      SUBROUTINE QUIT(ACC)
      IMPLICIT NONE
      INTEGER*8 ACC
      CHARACTER*200 TEXT
      CALL VEXTRAP_F77_MESSAGE(ACC, TEXT)
      WRITE (0,*) TEXT
      STOP 1
      END
C
C     One Jacobi sweep of each equation. CHANGE is the 2-norm of what it
C     changed in both fields.
      SUBROUTINE SWEEP(CHANGE)
      IMPLICIT NONE
      INTEGER MX, N, I, J
      DOUBLE PRECISION RE, RELAX
      PARAMETER (MX = 129, RE = 100D0, RELAX = 0.7D0)
      DOUBLE PRECISION PSI, OMEGA, P, W, CHANGE, H, DRIFT, SWEPT
      COMMON /GRID/ N
      COMMON /STREAM/ PSI(MX,MX)
      COMMON /VORTEX/ OMEGA(MX,MX)
      COMMON /WORK/ P(MX,MX), W(MX,MX)
C
C     The new stream function P, and W, the vorticity with new walls.
      H = 1D0 / (N - 1)
      DO 20 J = 2, N - 1
         DO 10 I = 2, N - 1
            P(I,J) = (PSI(I-1,J) + PSI(I+1,J) + PSI(I,J-1) + PSI(I,J+1)
     &               + H*H*OMEGA(I,J)) / 4
            W(I,J) = OMEGA(I,J)
   10    CONTINUE
   20 CONTINUE
      CHANGE = 0
      DO 30 I = 2, N - 1
         P(1,I) = 0
         P(N,I) = 0
         P(I,1) = 0
         P(I,N) = 0
         W(1,I) = -2*P(2,I) / (H*H)
         W(N,I) = -2*P(N-1,I) / (H*H)
         W(I,1) = -2*P(I,2) / (H*H)
         W(I,N) = -2*P(I,N-1) / (H*H) - 2/H
         CALL UPDATE(OMEGA(1,I), W(1,I), CHANGE)
         CALL UPDATE(OMEGA(N,I), W(N,I), CHANGE)
         CALL UPDATE(OMEGA(I,1), W(I,1), CHANGE)
         CALL UPDATE(OMEGA(I,N), W(I,N), CHANGE)
   30 CONTINUE
C
      DO 50 J = 2, N - 1
         DO 40 I = 2, N - 1
            DRIFT = (P(I,J+1) - P(I,J-1)) * (W(I+1,J) - W(I-1,J))
     &            - (P(I+1,J) - P(I-1,J)) * (W(I,J+1) - W(I,J-1))
            SWEPT = (W(I-1,J) + W(I+1,J) + W(I,J-1) + W(I,J+1)
     &              - RE*DRIFT/4) / 4
            CALL UPDATE(OMEGA(I,J), W(I,J) + RELAX*(SWEPT - W(I,J)),
     &                  CHANGE)
            CALL UPDATE(PSI(I,J), P(I,J), CHANGE)
   40    CONTINUE
   50 CONTINUE
      CHANGE = SQRT(CHANGE)
      END
C
      SUBROUTINE UPDATE(X, XNEW, SQUARE)
      IMPLICIT NONE
      DOUBLE PRECISION X, XNEW, SQUARE
      SQUARE = SQUARE + (XNEW - X)**2
      X = XNEW
      END
