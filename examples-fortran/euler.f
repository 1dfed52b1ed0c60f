C     Inviscid flow over a circular bump in a channel, written as old
C     aerodynamics codes are: single precision, the finite volumes of
C     Jameson, Schmidt and Turkel, and four Runge-Kutta stages with a
C     local time step. A run halts on a negative density or pressure.
C
C     W(1:4,I,J) is the density, both momenta and the energy of a cell.
C     W(5:6,I,J) is its pressure and speed of sound, which every sweep
C     works out anew. The units are the density and speed of sound of
C     the oncoming gas, and the height of the channel.
C
C     The error is the largest distance of the density from that of a
C     plain run twice as long as the tolerance asks.
C
C     Usage: euler [N]     (N = 16 cells across, and 3 N along)
      PROGRAM EULER
      IMPLICIT NONE
      INCLUDE 'vextrap.inc'
      INTEGER MI, MJ, NI, NJ, NFLOW, NRUN
      PARAMETER (MI = 96, MJ = 32, NFLOW = 3, NRUN = 6)
      REAL W, FMACH
      COMMON /GRID/ NI, NJ
      COMMON /STATE/ W(6,MI,MJ)
      COMMON /STREAM/ FMACH
      REAL REF(MI,MJ), SPEEDS(NFLOW), BUMPS(NFLOW), CHANGE, T0, T1
      LOGICAL HALT
      INTEGER METHOD(NRUN), I, J, FLOW, RUN, NSWEEP, IOS
      CHARACTER*10 FLOWS(NFLOW), NAMES(NRUN)
      CHARACTER*22 LABEL
      CHARACTER*32 ARG
      CHARACTER*200 FAULT
      DATA FLOWS  /'subsonic', 'transonic', 'supersonic'/
      DATA SPEEDS /0.5, 0.675, 1.4/
      DATA BUMPS  /0.1, 0.1, 0.04/
      DATA NAMES(1), METHOD(1) /'plain',    0/
      DATA NAMES(2), METHOD(2) /'SVD-MPE',  VEXTRAP_SVD_MPE/
      DATA NAMES(3), METHOD(3) /'MPE',      VEXTRAP_MPE/
      DATA NAMES(4), METHOD(4) /'RRE',      VEXTRAP_RRE/
      DATA NAMES(5), METHOD(5) /'Anderson', VEXTRAP_ANDERSON/
      DATA NAMES(6), METHOD(6) /'AUTO',     VEXTRAP_AUTO/
C
      CALL GET_COMMAND_ARGUMENT(1, ARG)
      IF (ARG .EQ. ' ') ARG = '16'
      READ (ARG, '(I32)', IOSTAT=IOS) NJ
      IF (IOS .NE. 0) NJ = 0
      IF (NJ .LT. 4 .OR. NJ .GT. MJ) THEN
         WRITE (0,*) 'usage: euler [N], with N from 4 to 32'
         STOP 1
      END IF
      NI = 3*NJ
C
      WRITE (*,900) NI, NJ
      DO 40 FLOW = 1, NFLOW
         FMACH = SPEEDS(FLOW)
         CALL MESH(BUMPS(FLOW))
         CALL SOLVE(0, NSWEEP, FAULT)
         DO 5 I = 1, NSWEEP
            CALL SWEEP(CHANGE, HALT)
    5    CONTINUE
         DO 20 J = 1, NJ
            DO 10 I = 1, NI
               REF(I,J) = W(1,I,J)
   10       CONTINUE
   20    CONTINUE
         DO 30 RUN = 1, NRUN
            CALL CPU_TIME(T0)
            CALL SOLVE(METHOD(RUN), NSWEEP, FAULT)
            CALL CPU_TIME(T1)
            LABEL = FLOWS(FLOW)(1:LEN_TRIM(FLOWS(FLOW))) // ', '
     &              // NAMES(RUN)
            IF (FAULT .EQ. ' ') THEN
               CALL REPORT(LABEL, NSWEEP, T1 - T0, REF)
            ELSE
               WRITE (*,910) LABEL, NSWEEP, FAULT(1:LEN_TRIM(FAULT))
            END IF
   30    CONTINUE
   40 CONTINUE
C
  900 FORMAT ('Flow over a bump,', I3, ' x', I3, ' cells' /
     &        22X, 'sweeps seconds     error  mass in  mass out',
     &        '   Mach range')
  910 FORMAT (A22, I6, 2X, A)
      END
C
C     Sweeps from a uniform stream until the change has fallen by the
C     factor TOL. METHOD 0 is the plain loop. FAULT is blank, or says
C     why the run ended short of that.
      SUBROUTINE SOLVE(METHOD, NSWEEP, FAULT)
      IMPLICIT NONE
      INCLUDE 'vextrap.inc'
      INTEGER METHOD, LIMIT, NSWEEP, MI, MJ, NI, NJ, IERR
      REAL TOL, W, CHANGE, FIRST
      PARAMETER (MI = 96, MJ = 32, TOL = 1E-4, LIMIT = 50000)
      CHARACTER*(*) FAULT
      COMMON /GRID/ NI, NJ
      COMMON /STATE/ W(6,MI,MJ)
      INTEGER*8 ACC
      LOGICAL HALT
C
      CALL START
      FAULT = ' '
      FIRST = 0
      NSWEEP = 0
      ACC = 0
      IERR = 0
C
C     The iterate is W(1:4,1:NI,1:NJ).
      IF (METHOD .NE. 0) THEN
         CALL VEXTRAP_F77_CREATE(ACC, VEXTRAP_FLOAT, 4*NI*NJ, METHOD, 0,
     &                           IERR)
         IF (IERR .EQ. 0) CALL VEXTRAP_F77_SHAPE(ACC, 1, 4,NI,NJ, 6,MI,
     &                                           IERR)
         IF (IERR .LT. 0) GO TO 20
      END IF
C
      HALT = .FALSE.
      DO 10 NSWEEP = 1, LIMIT
         IF (METHOD .NE. 0) CALL VEXTRAP_F77_STEP(ACC, W, IERR)
         IF (IERR .LT. 0) GO TO 20
         CALL SWEEP(CHANGE, HALT)
         IF (HALT) FAULT = 'halted: negative density or pressure'
         IF (NSWEEP .EQ. 1) FIRST = CHANGE
         IF (HALT .OR. CHANGE .LE. TOL*FIRST) GO TO 20
   10 CONTINUE
      NSWEEP = LIMIT
      FAULT = 'no convergence'
C
   20 IF (IERR .LT. 0) CALL VEXTRAP_F77_MESSAGE(ACC, FAULT)
      IF (METHOD .NE. 0) CALL VEXTRAP_F77_DESTROY(ACC)
      END
C
C     The channel is 3 long, and the bump fills the middle third of its
C     floor. SI(:,I,J) is the normal of the face after cell (I,J) along
C     the channel, times its length, and SJ(:,I,J) that of the face
C     above it.
      SUBROUTINE MESH(BUMP)
      IMPLICIT NONE
      INTEGER MI, MJ, NI, NJ, I, J
      PARAMETER (MI = 96, MJ = 32)
      REAL BUMP, SI, SJ, BED(0:MI), RADIUS, X
      COMMON /GRID/ NI, NJ
      COMMON /FACES/ SI(2,0:MI,0:MJ), SJ(2,0:MI,0:MJ)
C
      RADIUS = (0.25 + BUMP**2) / (2*BUMP)
      DO 10 I = 0, NI
         X = REAL(I) / NJ - 1.5
         BED(I) = 0
         IF (ABS(X) .LT. 0.5) BED(I) = SQRT(RADIUS**2 - X**2)
     &                                 - (RADIUS - BUMP)
   10 CONTINUE
      DO 30 J = 0, NJ
         DO 20 I = 0, NI
            SI(1,I,J) = (1 - BED(I)) / NJ
            SI(2,I,J) = 0
            SJ(1,I,J) = (BED(MAX(I-1,0)) - BED(I)) * (NJ - J) / NJ
            SJ(2,I,J) = 1.0 / NJ
   20    CONTINUE
   30 CONTINUE
      END
C
      SUBROUTINE START
      IMPLICIT NONE
      INTEGER MI, MJ, NI, NJ, I, J
      PARAMETER (MI = 96, MJ = 32)
      REAL W, FMACH
      COMMON /GRID/ NI, NJ
      COMMON /STATE/ W(6,MI,MJ)
      COMMON /STREAM/ FMACH
C
      DO 20 J = 1, NJ
         DO 10 I = 1, NI
            CALL SETGAS(W(1,I,J), 1.0, FMACH, 0.0, 1/1.4)
   10    CONTINUE
   20 CONTINUE
      END
C
C     One step in pseudo-time. The dissipation and the time steps are
C     those of the first stage. CHANGE is the 2-norm of the step.
      SUBROUTINE SWEEP(CHANGE, HALT)
      IMPLICIT NONE
      INTEGER MI, MJ, NI, NJ, I, J, K, STAGE
      REAL CFL
      PARAMETER (MI = 96, MJ = 32, CFL = 2.0)
      REAL CHANGE, W, SI, SJ, OLD, DAMP, R, DT, ALPHA(4), WAVE
      LOGICAL HALT
      COMMON /GRID/ NI, NJ
      COMMON /STATE/ W(6,MI,MJ)
      COMMON /FACES/ SI(2,0:MI,0:MJ), SJ(2,0:MI,0:MJ)
      COMMON /WORK/ OLD(4,MI,MJ), DAMP(4,MI,MJ), R(4,MI,MJ), DT(MI,MJ)
      DATA ALPHA /0.25, 0.33333333, 0.5, 1.0/
C
      CHANGE = 0
      CALL DERIVE(HALT)
      IF (HALT) RETURN
      DO 30 J = 1, NJ
         DO 20 I = 1, NI
            DT(I,J) = CFL / (WAVE(W(1,I,J), SI(1,I,J))
     &                       + WAVE(W(1,I,J), SJ(1,I,J)))
            DO 10 K = 1, 4
               OLD(K,I,J) = W(K,I,J)
               DAMP(K,I,J) = 0
   10       CONTINUE
   20    CONTINUE
   30 CONTINUE
      CALL DISSIP(1, 0, SI, DAMP)
      CALL DISSIP(0, 1, SJ, DAMP)
C
      DO 100 STAGE = 1, 4
         DO 60 J = 1, NJ
            DO 50 I = 1, NI
               DO 40 K = 1, 4
                  R(K,I,J) = DAMP(K,I,J)
   40          CONTINUE
   50       CONTINUE
   60    CONTINUE
         CALL CONVEC(1, 0, SI, R)
         CALL CONVEC(0, 1, SJ, R)
         CALL EDGES(R)
         DO 90 J = 1, NJ
            DO 80 I = 1, NI
               DO 70 K = 1, 4
                  W(K,I,J) = OLD(K,I,J) + ALPHA(STAGE)*DT(I,J)*R(K,I,J)
                  IF (STAGE .EQ. 4) CHANGE = CHANGE
     &                                     + (W(K,I,J) - OLD(K,I,J))**2
   70          CONTINUE
   80       CONTINUE
   90    CONTINUE
         CALL DERIVE(HALT)
         IF (HALT) RETURN
  100 CONTINUE
      CHANGE = SQRT(CHANGE)
      END
C
C     The pressure and speed of sound of each cell, if it has them.
      SUBROUTINE DERIVE(HALT)
      IMPLICIT NONE
      INTEGER MI, MJ, NI, NJ, I, J
      PARAMETER (MI = 96, MJ = 32)
      REAL W
      LOGICAL HALT
      COMMON /GRID/ NI, NJ
      COMMON /STATE/ W(6,MI,MJ)
C
      HALT = .TRUE.
      DO 20 J = 1, NJ
         DO 10 I = 1, NI
            IF (W(1,I,J) .LE. 0) RETURN
            W(5,I,J) = 0.4*(W(4,I,J)
     &                 - 0.5*(W(2,I,J)**2 + W(3,I,J)**2) / W(1,I,J))
            IF (W(5,I,J) .LE. 0) RETURN
            W(6,I,J) = SQRT(1.4*W(5,I,J) / W(1,I,J))
   10    CONTINUE
   20 CONTINUE
      HALT = .FALSE.
      END
C
C     Adds to R the central fluxes through the inner faces S, which lie
C     between cells (I,J) and (I+DI,J+DJ).
      SUBROUTINE CONVEC(DI, DJ, S, R)
      IMPLICIT NONE
      INTEGER DI, DJ, MI, MJ, NI, NJ, I, J, K
      PARAMETER (MI = 96, MJ = 32)
      REAL S(2,0:MI,0:MJ), R(4,MI,MJ), W, FA(4), FB(4), F
      COMMON /GRID/ NI, NJ
      COMMON /STATE/ W(6,MI,MJ)
C
      DO 30 J = 1, NJ - DJ
         DO 20 I = 1, NI - DI
            CALL FLUX(W(1,I,J), S(1,I,J), FA)
            CALL FLUX(W(1,I+DI,J+DJ), S(1,I,J), FB)
            DO 10 K = 1, 4
               F = 0.5*(FA(K) + FB(K))
               R(K,I,J) = R(K,I,J) - F
               R(K,I+DI,J+DJ) = R(K,I+DI,J+DJ) + F
   10       CONTINUE
   20    CONTINUE
   30 CONTINUE
      END
C
C     Adds to R the artificial dissipation through the same faces:
C     second differences where the pressure has a kink, and fourth
C     differences elsewhere. It acts on the enthalpy, not the energy.
      SUBROUTINE DISSIP(DI, DJ, S, R)
      IMPLICIT NONE
      INTEGER DI, DJ, MI, MJ, NI, NJ, I, J, K, IB, JB
      REAL VIS2, VIS4
      PARAMETER (MI = 96, MJ = 32, VIS2 = 0.5, VIS4 = 1.0/64)
      REAL S(2,0:MI,0:MJ), R(4,MI,MJ), W, BEND, SENSOR
      REAL WAVE, SPEED, EPS2, EPS4, D(5)
      LOGICAL INNER
      COMMON /GRID/ NI, NJ
      COMMON /STATE/ W(6,MI,MJ)
      COMMON /KINKS/ BEND(5,MI,MJ), SENSOR(MI,MJ)
C
      DO 30 J = 1, NJ
         DO 20 I = 1, NI
            INNER = I .GT. DI .AND. I .LE. NI - DI .AND.
     &              J .GT. DJ .AND. J .LE. NJ - DJ
            DO 10 K = 1, 5
               BEND(K,I,J) = 0
               IF (INNER) BEND(K,I,J) = (W(K,I+DI,J+DJ) - W(K,I,J))
     &                                - (W(K,I,J) - W(K,I-DI,J-DJ))
   10       CONTINUE
            SENSOR(I,J) = ABS(BEND(5,I,J)) / (4*W(5,I,J) + BEND(5,I,J))
   20    CONTINUE
   30 CONTINUE
C
      DO 70 J = 1, NJ - DJ
         DO 60 I = 1, NI - DI
            IB = I + DI
            JB = J + DJ
            SPEED = 0.5*(WAVE(W(1,I,J), S(1,I,J))
     &                   + WAVE(W(1,IB,JB), S(1,I,J)))
            EPS2 = VIS2*MAX(SENSOR(I,J), SENSOR(IB,JB))
            EPS4 = MAX(0.0, VIS4 - EPS2)
            DO 40 K = 1, 5
               D(K) = SPEED*(EPS2*(W(K,IB,JB) - W(K,I,J))
     &                       - EPS4*(BEND(K,IB,JB) - BEND(K,I,J)))
   40       CONTINUE
            D(4) = D(4) + D(5)
            DO 50 K = 1, 4
               R(K,I,J) = R(K,I,J) + D(K)
               R(K,IB,JB) = R(K,IB,JB) - D(K)
   50       CONTINUE
   60    CONTINUE
   70 CONTINUE
      END
C
C     Adds to R the fluxes through both ends, and the walls' pressure.
      SUBROUTINE EDGES(R)
      IMPLICIT NONE
      INTEGER MI, MJ, NI, NJ, I, J, K
      PARAMETER (MI = 96, MJ = 32)
      REAL R(4,MI,MJ), W, SI, SJ, FIN(4), FOUT(4)
      COMMON /GRID/ NI, NJ
      COMMON /STATE/ W(6,MI,MJ)
      COMMON /FACES/ SI(2,0:MI,0:MJ), SJ(2,0:MI,0:MJ)
C
      DO 20 J = 1, NJ
         CALL INLET(W(1,1,J), SI(1,0,J), FIN)
         CALL OUTLET(W(1,NI,J), SI(1,NI,J), FOUT)
         DO 10 K = 1, 4
            R(K,1,J) = R(K,1,J) + FIN(K)
            R(K,NI,J) = R(K,NI,J) - FOUT(K)
   10    CONTINUE
   20 CONTINUE
      DO 40 I = 1, NI
         DO 30 K = 1, 2
            R(K+1,I,1) = R(K+1,I,1) + W(5,I,1)*SJ(K,I,0)
            R(K+1,I,NJ) = R(K+1,I,NJ) - W(5,I,NJ)*SJ(K,I,NJ)
   30    CONTINUE
   40 CONTINUE
      END
C
C     The flux F into the first cell Q. A supersonic stream enters as it
C     is. A subsonic one keeps its total pressure and temperature, and
C     takes its speed from the cell, up to that of sound.
      SUBROUTINE INLET(Q, S, F)
      IMPLICIT NONE
      REAL Q(6), S(2), F(4), FMACH, EDGE(6), U, T, RHO
      COMMON /STREAM/ FMACH
C
      U = FMACH
      IF (FMACH .LT. 1) U = MAX(0.0, MIN(Q(2) / Q(1), 1.0))
      T = 1 + 0.2*(FMACH**2 - U**2)
      RHO = T*T*SQRT(T)
      CALL SETGAS(EDGE, RHO, U, 0.0, RHO*T / 1.4)
      CALL FLUX(EDGE, S, F)
      END
C
C     The flux F out of the last cell Q. A subsonic stream leaves at the
C     pressure that it had far upstream.
      SUBROUTINE OUTLET(Q, S, F)
      IMPLICIT NONE
      REAL Q(6), S(2), F(4), FMACH, EDGE(6), P
      COMMON /STREAM/ FMACH
C
      P = Q(5)
      IF (FMACH .LT. 1) P = 1/1.4
      CALL SETGAS(EDGE, Q(1), Q(2) / Q(1), Q(3) / Q(1), P)
      CALL FLUX(EDGE, S, F)
      END
C
      SUBROUTINE SETGAS(Q, RHO, U, V, P)
      IMPLICIT NONE
      REAL Q(6), RHO, U, V, P
      Q(1) = RHO
      Q(2) = RHO*U
      Q(3) = RHO*V
      Q(4) = 2.5*P + 0.5*RHO*(U**2 + V**2)
      Q(5) = P
      Q(6) = SQRT(1.4*P / RHO)
      END
C
C     The flux F of the gas Q through the face S.
      SUBROUTINE FLUX(Q, S, F)
      IMPLICIT NONE
      REAL Q(6), S(2), F(4), VOLUME
      F(1) = Q(2)*S(1) + Q(3)*S(2)
      VOLUME = F(1) / Q(1)
      F(2) = VOLUME*Q(2) + Q(5)*S(1)
      F(3) = VOLUME*Q(3) + Q(5)*S(2)
      F(4) = VOLUME*(Q(4) + Q(5))
      END
C
C     The fastest wave of the gas Q through the face S, times its size.
      REAL FUNCTION WAVE(Q, S)
      IMPLICIT NONE
      REAL Q(6), S(2)
      WAVE = ABS(Q(2)*S(1) + Q(3)*S(2)) / Q(1)
     &       + Q(6)*SQRT(S(1)**2 + S(2)**2)
      END
C
C     Prints the line of a run that converged.
      SUBROUTINE REPORT(LABEL, NSWEEP, TIME, REF)
      IMPLICIT NONE
      INTEGER NSWEEP, MI, MJ, NI, NJ, I, J
      PARAMETER (MI = 96, MJ = 32)
      CHARACTER*(*) LABEL
      REAL TIME, REF(MI,MJ), W, SI, SJ
      REAL F(4), ERROR, GAIN, LOSS, MACH, LEAST, MOST
      COMMON /GRID/ NI, NJ
      COMMON /STATE/ W(6,MI,MJ)
      COMMON /FACES/ SI(2,0:MI,0:MJ), SJ(2,0:MI,0:MJ)
C
      ERROR = 0
      GAIN = 0
      LOSS = 0
      LEAST = 1E30
      MOST = 0
      DO 20 J = 1, NJ
         CALL INLET(W(1,1,J), SI(1,0,J), F)
         GAIN = GAIN + F(1)
         CALL OUTLET(W(1,NI,J), SI(1,NI,J), F)
         LOSS = LOSS + F(1)
         DO 10 I = 1, NI
            ERROR = MAX(ERROR, ABS(W(1,I,J) - REF(I,J)))
            MACH = SQRT(W(2,I,J)**2 + W(3,I,J)**2) / (W(1,I,J)*W(6,I,J))
            LEAST = MIN(LEAST, MACH)
            MOST = MAX(MOST, MACH)
   10    CONTINUE
   20 CONTINUE
      WRITE (*,900) LABEL, NSWEEP, TIME, ERROR, GAIN, LOSS, LEAST, MOST
  900 FORMAT (A22, I6, F8.3, 1PE10.2, 0PF9.5, F10.5, F7.3, F6.3)
      END
